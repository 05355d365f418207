import type { Action } from "@/components/console/action";
import type { ItemOf } from "@/lib/server/admin/operations";

export function clientActions({ id, displayName, isActive, isPublic, grantTypes }: ItemOf<"listClients">): Action[] {
  const rotate: Action = {
    id: "secret",
    operation: "rotateClientSecret",
    input: { id },
    label: "Replace secret",
    question: `Replace the secret of ${displayName}?`,
    consequence: "The old secret stops working. The app gets no tokens until it has the new one.",
    done: "Secret replaced",
    reveals: { field: "secret", label: "Client secret" },
  };
  const addSecret: Action = {
    ...rotate,
    label: "Add a secret",
    question: `Give ${displayName} a secret?`,
    consequence: "For an app that runs on a server. It gets no tokens until it sends the secret.",
    done: "Secret added",
  };
  const removeSecret: Action = {
    operation: "updateClient",
    input: { id, secret: null },
    label: "Remove secret",
    question: `Make ${displayName} a public client?`,
    consequence: "For an app that runs in the browser or on a device. It must then use PKCE, and send no secret.",
    done: "Secret removed",
  };
  const needsItsSecret = !grantTypes.includes("authorization_code") || grantTypes.includes("client_credentials");
  return [
    ...(isPublic ? [addSecret] : needsItsSecret ? [rotate] : [rotate, removeSecret]),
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
