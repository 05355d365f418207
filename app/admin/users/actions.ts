import type { Action } from "@/components/console/action";
import type { ItemOf } from "@/lib/server/admin/operations";

export function userActions({ id, userName, email, isActive }: ItemOf<"listUsers">): Action[] {
  const invite: Action = {
    operation: "inviteUser",
    input: { id },
    label: "Send invitation",
    question: `Invite ${userName}?`,
    consequence: "Mails a link, good for 7 days, with which the user chooses a password.",
    done: "Invitation sent",
  };
  return [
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
    isActive
      ? {
          operation: "updateUser",
          input: { id, isActive: false },
          label: "Disable",
          question: `Disable ${userName}?`,
          consequence: "Signs the user out of every app, and keeps them out until enabled again.",
          done: "User disabled",
          isDangerous: true,
        }
      : {
          operation: "updateUser",
          input: { id, isActive: true },
          label: "Enable",
          question: `Enable ${userName}?`,
          consequence: "Lets the user sign in again.",
          done: "User enabled",
        },
    {
      operation: "deleteUser",
      input: { id },
      label: "Delete",
      question: `Delete ${userName}?`,
      consequence: "Removes the account for good. To your apps, a new account of the same name is someone else.",
      done: "User deleted",
      isDangerous: true,
      leaveTo: "/admin/users",
    },
  ];
}
