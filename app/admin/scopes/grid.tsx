"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badge, Badges } from "@/components/ui/badge";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { scopeActions } from "./actions";

export const NewScope = () => <CreateLink operation="createScope" href="/admin/scopes/new" label="New scope" />;

const spec: GridSpec<ItemOf<"listScopes">> = {
  noun: "scopes",
  lead: { header: "Scope", sort: "name", title: (scope) => scope.name, subtitle: (scope) => scope.description },
  columns: [
    {
      header: "Belongs to",
      cell: ({ isSystem, app }) => (isSystem ? <Badge tone="accent">Built in</Badge> : (app ?? "Any app")),
    },
    { header: "APIs", cell: ({ isSystem, resources }) => !isSystem && <Badges labels={resources} /> },
    { header: "Agents", cell: (scope) => scope.allowDynamicClients && <Badge tone="accent">Allowed</Badge> },
  ],
  defaultSort: "name",
  filters: [
    { label: "Your own", param: "isSystem", value: "false" },
    { label: "Built in", param: "isSystem", value: "true" },
  ],
  href: ({ id }) => `/admin/scopes/${encodeURIComponent(id)}`,
  actions: scopeActions,
  whenEmpty: { title: "No scopes yet", text: "Create one for each kind of access to your APIs.", action: <NewScope /> },
};

export const ScopeGrid = ({ page }: { page: OutputOf<"listScopes"> }) => <DataGrid spec={spec} page={page} />;
