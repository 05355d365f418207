"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badges } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";

export const NewToken = () => (
  <CreateLink operation="createInitialAccessToken" href="/admin/agents/tokens/new" label="New token" />
);

const spec: GridSpec<ItemOf<"listInitialAccessTokens">> = {
  noun: "tokens",
  lead: {
    header: "Token",
    sort: "name",
    title: ({ name }) => name,
    subtitle: ({ redirectUris }) => redirectUris?.join(", ") ?? "Any redirect URI",
  },
  columns: [
    { header: "Scopes", cell: ({ scopes }) => (scopes ? <Badges labels={scopes} max={3} /> : "Any") },
    { header: "Used", cell: ({ uses, maxUses }) => (maxUses ? `${uses} of ${maxUses}` : uses) },
    { header: "Created", sort: "createdAt", cell: (token) => <Time value={token.createdAt} /> },
    { header: "Expires", sort: "expiresAt", cell: (token) => <Time value={token.expiresAt} /> },
  ],
  defaultSort: "-createdAt",
  actions: ({ id, name }) => [
    {
      operation: "revokeInitialAccessToken",
      input: { id },
      label: "Revoke",
      question: `Revoke ${name}?`,
      consequence: "Nobody can register a client with it any more. The clients that it has registered stay.",
      done: "Token revoked",
      isDangerous: true,
    },
  ],
  whenEmpty: {
    title: "No registration tokens yet",
    text: "An initial access token lets software that you trust register clients, while nobody else can.",
    action: <NewToken />,
  },
};

export const TokenGrid = ({ page }: { page: OutputOf<"listInitialAccessTokens"> }) => (
  <DataGrid spec={spec} page={page} />
);
