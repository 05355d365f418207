import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import { disableOrEnable } from "@/components/console/status-change";
import type { ItemOf } from "@/lib/server/admin/operations";

function binActions({ id, userName }: ItemOf<"listUsers">): Action[] {
  return [
    {
      operation: "restoreUser",
      input: { id },
      label: "Restore",
      question: `Restore ${userName}?`,
      consequence: "They can sign in again, and are back in their groups.",
      done: "User restored",
    },
    {
      operation: "eraseUser",
      input: { id },
      label: "Delete permanently",
      question: `Erase ${userName}?`,
      consequence: "Erases everything about them. It cannot be undone.",
      done: "User erased",
      isDangerous: true,
    },
  ];
}

export function userActions(user: ItemOf<"listUsers">): Action[] {
  if (user.deletedAt) return binActions(user);
  const { id, userName, email, isActive } = user;
  const keep: Action = {
    operation: "restoreUser",
    input: { id },
    label: "Cancel deletion",
    question: `Keep ${userName}?`,
    consequence: "Calls off the deletion that they asked for, and tells them.",
    done: "Deletion cancelled",
  };
  const invite: Action = {
    operation: "inviteUser",
    input: { id },
    label: "Send invitation",
    question: `Invite ${userName}?`,
    consequence: "Mails a link, good for 7 days, with which the user chooses a password.",
    done: "Invitation sent",
  };
  return [
    ...(user.deletionDueAt ? [keep] : []),
    ...(isActive && email ? [invite] : []),
    {
      operation: "issueTemporaryPassword",
      input: { id },
      label: "Temporary password",
      question: `Give ${userName} a temporary password?`,
      consequence: "Replaces their password with one that they must change at the next sign-in, and signs them out.",
      done: "Temporary password set",
      reveals: { field: "temporaryPassword", label: "Temporary password" },
    },
    {
      operation: "signOutUser",
      input: { id },
      label: "Sign out everywhere",
      question: `Sign ${userName} out everywhere?`,
      consequence: "Ends every session and refresh token. The user can sign in again.",
      done: "Signed out everywhere",
    },
    {
      ...disableOrEnable("updateUser", user, userName, "User"),
      consequence: isActive
        ? "Signs the user out of every app, and keeps them out until enabled again."
        : "Lets the user sign in again.",
    },
    {
      ...deletion("deleteUser", id, userName, "User"),
      consequence: "Signs the user out, and moves them to the recycle bin. Their name and address are free at once.",
      leaveTo: "/admin/users",
    },
  ];
}
