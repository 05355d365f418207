"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { ActiveBadge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { clientActions } from "./actions";

export const NewClient = () => <CreateLink operation="createClient" href="/admin/clients/new" label="New client" />;

function purposeOf({ grantTypes, isPublic }: ItemOf<"listClients">): string {
  if (grantTypes.includes("authorization_code")) return isPublic ? "Browser or native app" : "Web app";
  return grantTypes.includes("client_credentials") ? "Service" : "Introspection only";
}

const spec: GridSpec<ItemOf<"listClients">> = {
  noun: "clients",
  lead: {
    header: "Client",
    sort: "displayName",
    title: (client) => client.displayName,
    subtitle: (client) => client.clientId,
  },
  columns: [
    { header: "Kind", cell: purposeOf },
    { header: "Status", cell: (client) => <ActiveBadge isActive={client.isActive} /> },
    { header: "Created", sort: "createdAt", cell: (client) => <Time value={client.createdAt} /> },
  ],
  defaultSort: "displayName",
  filters: [
    { label: "Signs users in", param: "grantType", value: "authorization_code" },
    { label: "Services", param: "grantType", value: "client_credentials" },
    { label: "Disabled", param: "isActive", value: "false" },
  ],
  href: ({ id }) => `/admin/clients/${encodeURIComponent(id)}`,
  actions: clientActions,
  whenEmpty: {
    title: "No clients yet",
    text: "Register your first app, and get the settings that connect it.",
    action: <NewClient />,
  },
};

export const ClientGrid = ({ page }: { page: OutputOf<"listClients"> }) => <DataGrid spec={spec} page={page} />;
