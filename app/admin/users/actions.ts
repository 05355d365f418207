import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import { disableOrEnable } from "@/components/console/status-change";
import type { ItemOf } from "@/lib/server/admin/operations";

function binActions({ id, userName, isActive, deletionDueAt }: ItemOf<"listUsers">): Action[] {
  const state = isActive ? "They can sign in again, and are" : "They stay disabled, as they were, and are";
  const request = deletionDueAt ? " The deletion that they asked for stays due." : "";
  return [
    {
      operation: "restoreUser",
      input: { id },
      label: "Restore",
      question: `Restore ${userName}?`,
      consequence: `${state} back in their groups and organizations. An invitation must be sent again.${request}`,
      done: "User restored",
    },
    {
      operation: "eraseUser",
      input: { id },
      label: "Delete permanently",
      question: `Erase ${userName}?`,
      consequence:
        "Erases everything about them, with their memberships. Audit events keep only their id. It cannot be undone.",
      done: "User erased",
      isDangerous: true,
    },
  ];
}

/** Admins cannot disable or delete their own account, and a temporary password would sign them out before they saw it. */
const NOT_ON_ONESELF: Action["operation"][] = ["issueTemporaryPassword", "updateUser", "deleteUser"];

export const userActions = (user: ItemOf<"listUsers">, isOwn: boolean) =>
  actionsOn(user).filter(({ operation }) => !isOwn || !NOT_ON_ONESELF.includes(operation));

function actionsOn(user: ItemOf<"listUsers">): Action[] {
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
    consequence:
      "Mails a link, good for 7 days, with which the user chooses a password. An earlier invitation stops working.",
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
      consequence:
        "Replaces their password with one that they must change at the next sign-in, and signs them out everywhere. The links and codes that they were mailed stop working, an invitation too.",
      done: "Temporary password set",
      reveals: { field: "temporaryPassword", label: "Temporary password" },
    },
    {
      operation: "signOutUser",
      input: { id },
      label: "Sign out everywhere",
      question: `Sign ${userName} out everywhere?`,
      consequence:
        "Ends every session and refresh token, forgets their trusted browsers, and cancels their mailed links and codes, and a pending change of address. The user can sign in again.",
      done: "Signed out everywhere",
    },
    {
      ...disableOrEnable("updateUser", user, userName, "User"),
      consequence: isActive
        ? "Signs the user out of every app, and keeps them out until enabled again. Their trusted browsers are forgotten, and the invitations and links that they gave out end for good."
        : "Lets the user sign in again.",
    },
    {
      ...deletion("deleteUser", id, userName, "User"),
      consequence:
        "Signs the user out, and moves them to the recycle bin. Their address is free at once, and their name is reserved. Their own invitation, and those that they gave out, end for good.",
      leaveTo: "/admin/users",
    },
  ];
}
