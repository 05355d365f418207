"use client";

import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badges } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";

const spec: GridSpec<ItemOf<"listUnmovedUsers">> = {
  noun: "users",
  lead: { header: "User", sort: "userName", title: (user) => user.userName, subtitle: (user) => user.email },
  columns: [
    { header: "Passkeys for", cell: (user) => <Badges labels={user.rpIds} /> },
    { header: "Last sign-in", sort: "lastSignInAt", cell: (user) => <Time value={user.lastSignInAt} /> },
  ],
  defaultSort: "userName",
  href: ({ id }) => `/admin/users/${encodeURIComponent(id)}`,
  whenEmpty: { title: "Everyone has moved", text: "The old domain is no longer needed for passkeys." },
};

export const UnmovedGrid = ({ page }: { page: OutputOf<"listUnmovedUsers"> }) => <DataGrid spec={spec} page={page} />;
