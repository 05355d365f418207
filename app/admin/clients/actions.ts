import type { Action } from "@/components/console/action";
import type { ItemOf } from "@/lib/server/admin/operations";

export function clientActions({ id, displayName, isActive, isPublic }: ItemOf<"listClients">): Action[] {
  const rotate: Action = {
    operation: "rotateClientSecret",
    input: { id },
    label: "Replace secret",
    question: `Replace the secret of ${displayName}?`,
    consequence: "The old secret stops working. The app gets no tokens until it has the new one.",
    done: "Secret replaced",
  };
  return [
    ...(isPublic ? [] : [rotate]),
    isActive
      ? {
          operation: "updateClient",
          input: { id, isActive: false },
          label: "Disable",
          question: `Disable ${displayName}?`,
          consequence: "Nobody can sign in to the app, and Gjallar refuses its tokens, until it is enabled again.",
          done: "Client disabled",
          isDangerous: true,
        }
      : {
          operation: "updateClient",
          input: { id, isActive: true },
          label: "Enable",
          question: `Enable ${displayName}?`,
          consequence: "The app works again, with the tokens that it still has.",
          done: "Client enabled",
        },
    {
      operation: "deleteClient",
      input: { id },
      label: "Delete",
      question: `Delete ${displayName}?`,
      consequence:
        "Nobody can sign in to the app any more. Its refresh tokens and its users' consents are gone for good.",
      done: "Client deleted",
      isDangerous: true,
      leaveTo: "/admin/clients",
    },
  ];
}
