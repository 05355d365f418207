import type { Action } from "@/components/console/action";
import type { ItemOf } from "@/lib/server/admin/operations";

export function memberActions(id: string, base: string, { userId, user, status }: ItemOf<"listMembers">): Action[] {
  const input = { id, userId };
  const isActive = status === "active";
  return [
    {
      operation: "updateMember",
      id: "status",
      input: { ...input, status: isActive ? "suspended" : "active" },
      label: isActive ? "Suspend" : "Reactivate",
      question: `${isActive ? "Suspend" : "Reactivate"} ${user.displayName}?`,
      consequence: isActive
        ? "Their tokens for this organization end, they get no new ones, and its groups stop counting for them."
        : "They can act for this organization again.",
      done: isActive ? "Member suspended" : "Member reactivated",
    },
    {
      operation: "signOutMember",
      input,
      label: "Sign out",
      question: `Sign ${user.displayName} out?`,
      consequence: "Their tokens for this organization end, and the sessions that serve it alone.",
      done: "Member signed out",
    },
    {
      operation: "removeMember",
      input,
      label: "Remove",
      question: `Remove ${user.displayName}?`,
      consequence: "They lose their role, their groups and their tokens here, and keep their account.",
      done: "Member removed",
      isDangerous: true,
      leaveTo: `${base}/members`,
    },
  ];
}
