"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badge } from "@/components/ui/badge";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { apiActions } from "./actions";

export const NewApi = () => <CreateLink operation="createApi" href="/admin/apis/new" label="New API" />;

const spec: GridSpec<ItemOf<"listApis">> = {
  noun: "APIs",
  lead: { header: "API", sort: "displayName", title: (api) => api.displayName, subtitle: (api) => api.audience },
  columns: [
    { header: "App", cell: ({ app }) => app ?? <span className="text-muted">None</span> },
    { header: "Permissions", cell: ({ app, permissions }) => app && (permissions?.length ?? "All of the app's") },
    { header: "Agents", cell: (api) => api.allowDynamicClients && <Badge tone="accent">Allowed</Badge> },
    { header: "Signed with", cell: (api) => <Badge>{api.signingAlgorithm}</Badge> },
  ],
  defaultSort: "displayName",
  href: ({ id }) => `/admin/apis/${encodeURIComponent(id)}`,
  actions: apiActions,
  whenEmpty: {
    title: "No APIs yet",
    text: "Register a backend that your apps call, so that its tokens work there and nowhere else.",
    action: <NewApi />,
  },
};

export const ApiGrid = ({ page }: { page: OutputOf<"listApis"> }) => <DataGrid spec={spec} page={page} />;
