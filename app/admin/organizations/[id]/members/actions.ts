import type { Action } from "@/components/console/action";
import type { ItemOf } from "@/lib/server/admin/operations";

export function memberActions(id: string, base: string, member: ItemOf<"listMembers">): Action[] {
  const { userId, user, status, deactivatedBy } = member;
  const input = { id, userId };
  const isActive = status === "active";
  const changeStatus: Action = {
    operation: "updateMember",
    id: "status",
    input: { ...input, status: isActive ? "suspended" : "active" },
    label: isActive ? "Suspend" : "Reactivate",
    question: `${isActive ? "Suspend" : "Reactivate"} ${user.displayName}?`,
    consequence: isActive
      ? "Their tokens for this organization end, they get no new ones, and its groups stop counting for them. The sessions that came through it end, and the invitations that they sent are withdrawn."
      : `They can act for this organization again${user.isActive ? "" : ", unless an admin of the realm has disabled their account"}.`,
    done: isActive ? "Member suspended" : "Member reactivated",
  };
  return [
    ...(deactivatedBy ? [] : [changeStatus]),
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
      consequence: deactivatedBy
        ? "They lose their role and their groups here. Their directory or a new invitation can bring them back."
        : "They lose their role, their groups and their tokens here, and keep their account. The sessions that came through this organization end, and the invitations that they sent are withdrawn.",
      done: "Member removed",
      isDangerous: true,
      leaveTo: `${base}/members`,
    },
  ];
}
