import type { Action } from "@/components/console/action";
import { deletion } from "@/components/console/deletion";
import { disableOrEnable } from "@/components/console/status-change";
import type { ItemOf } from "@/lib/server/admin/operations";

type Client = ItemOf<"listClients">;

function secretActions(client: Client): Action[] {
  const { id, displayName, hasSecret, grantTypes } = client;
  const hasKeys = Boolean(client.jwks || client.jwksUri);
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
    consequence: hasKeys
      ? "The app can then send the secret instead of signing with its keys."
      : "For an app that runs on a server. It gets no tokens until it sends the secret.",
    done: "Secret added",
  };
  const removeSecret: Action = {
    operation: "updateClient",
    input: { id, secret: null },
    label: "Remove secret",
    question: hasKeys ? `Remove the secret of ${displayName}?` : `Make ${displayName} a public client?`,
    consequence: hasKeys
      ? "The app must then sign its requests with its keys."
      : "For an app that runs in the browser or on a device. It must then use PKCE, and send no secret.",
    done: "Secret removed",
  };
  const needsItsSecret =
    !hasKeys && (!grantTypes.length || grantTypes.some((type) => /credentials|exchange/.test(type)));
  return !hasSecret ? [addSecret] : needsItsSecret ? [rotate] : [rotate, removeSecret];
}

export function clientActions(client: Client): Action[] {
  const { id, displayName, isActive, isPending, origin } = client;
  const approve: Action = {
    operation: "approveClient",
    input: { id, seen: { displayName, redirectUris: client.redirectUris } },
    label: "Approve",
    question: `Approve ${displayName}?`,
    consequence: "It can then ask users for access to the APIs that allow dynamic clients.",
    done: "Client approved",
  };
  return [
    ...(origin === "admin" ? secretActions(client) : isPending ? [approve] : []),
    {
      ...disableOrEnable("updateClient", client, displayName, "Client"),
      consequence: isActive
        ? "Nobody can sign in to the app, and Gjallar refuses its tokens, until it is enabled again."
        : "The app works again, with the tokens that it still has.",
    },
    {
      ...deletion("deleteClient", id, displayName, "Client"),
      consequence:
        origin === "document"
          ? "Its refresh tokens and its users' consents are gone for good. It can ask users again; to stop that, disable it."
          : "Nobody can sign in to the app any more. Its refresh tokens and its users' consents are gone for good.",
      leaveTo: origin === "document" ? "/admin/agents/documents" : "/admin/clients",
    },
  ];
}
