"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";

export const ProtectServer = () => (
  <CreateLink operation="protectMcpServer" href="/admin/agents/new" label="Protect an MCP server" />
);

const spec: GridSpec<ItemOf<"listApis">> = {
  noun: "servers",
  lead: { header: "Server", sort: "displayName", title: (api) => api.displayName, subtitle: (api) => api.audience },
  columns: [
    { header: "App", cell: ({ app }) => app ?? <span className="text-muted">None</span> },
    { header: "Created", cell: (api) => <Time value={api.createdAt} /> },
  ],
  defaultSort: "displayName",
  href: ({ id }) => `/admin/apis/${encodeURIComponent(id)}`,
  actions: ({ id, displayName }) => [
    {
      operation: "updateApi",
      input: { id, allowDynamicClients: false },
      label: "Close to agents",
      question: `Close ${displayName} to agents?`,
      consequence: "Dynamic clients get no more tokens for it. Those that they have last until they expire.",
      done: "API closed to agents",
      isDangerous: true,
    },
  ],
  whenEmpty: {
    title: "No API is open to agents yet",
    text: "Give the URL of your MCP server, and get what it must serve.",
    action: <ProtectServer />,
  },
};

export const ServerGrid = ({ page }: { page: OutputOf<"listApis"> }) => <DataGrid spec={spec} page={page} />;
