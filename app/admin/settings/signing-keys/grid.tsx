"use client";

import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";

const spec: GridSpec<ItemOf<"listSigningKeys">> = {
  noun: "keys",
  lead: { header: "Key", sort: "algorithm", title: (key) => key.algorithm, subtitle: (key) => key.id },
  columns: [
    {
      header: "Status",
      cell: ({ expiresAt }) => (expiresAt ? <Badge>Retired</Badge> : <Badge tone="good">Signing</Badge>),
    },
    { header: "Created", sort: "createdAt", cell: (key) => <Time value={key.createdAt} /> },
    { header: "Published until", cell: ({ expiresAt }) => expiresAt && <Time value={expiresAt} /> },
  ],
  defaultSort: "-createdAt",
  actions: ({ id, algorithm, expiresAt }) =>
    expiresAt
      ? [
          {
            operation: "revokeSigningKey",
            input: { id },
            label: "Withdraw now",
            question: `Withdraw this ${algorithm} key?`,
            consequence: "Every token that it signed stops verifying. Do this if the key may have leaked.",
            done: "Key withdrawn",
            isDangerous: true,
          },
        ]
      : [],
  whenEmpty: { title: "No keys", text: "Rotate the keys to make new ones." },
};

export const KeyGrid = ({ page }: { page: OutputOf<"listSigningKeys"> }) => <DataGrid spec={spec} page={page} />;
