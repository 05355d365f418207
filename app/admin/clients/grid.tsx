"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { clientActions } from "./actions";
import { ClientStatus } from "./dynamic-client";

export const NewClient = () => <CreateLink operation="createClient" href="/admin/clients/new" label="New client" />;

function purposeOf({ grantTypes, isPublic, registration }: ItemOf<"listClients">) {
  if (registration)
    return <Badge tone="accent">{registration.verifiedBy ? "Self-registered, verified" : "Self-registered"}</Badge>;
  if (grantTypes.includes("authorization_code")) return isPublic ? "Browser or native app" : "Web app";
  if (grantTypes.some((type) => type.endsWith("device_code"))) return "Device";
  if (grantTypes.some((type) => type.startsWith("urn:gjallar:"))) return "Native app";
  return grantTypes.length ? "Service" : "Introspection only";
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
    { header: "Status", cell: (client) => <ClientStatus client={client} /> },
    { header: "Created", sort: "createdAt", cell: (client) => <Time value={client.createdAt} /> },
  ],
  defaultSort: "displayName",
  filters: [
    { label: "Signs users in", param: "grantType", value: "authorization_code" },
    { label: "Services", param: "grantType", value: "client_credentials" },
    { label: "Self-registered", param: "origin", value: "registration" },
    { label: "Waiting", param: "isPending", value: "true" },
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

const documentSpec: GridSpec<ItemOf<"listClients">> = {
  ...spec,
  noun: "documents",
  columns: [
    { header: "Source", cell: ({ document }) => (document?.isPinned ? "Pinned" : "Fetched") },
    { header: "Status", cell: (client) => <ClientStatus client={client} /> },
    { header: "Last token", cell: ({ lastUsedAt }) => lastUsedAt && <Time value={lastUsedAt} /> },
  ],
  filters: [],
  whenEmpty: { title: "No document is in use yet", text: "A client shows here once a user has allowed it." },
};

export const DocumentGrid = ({ page }: { page: OutputOf<"listClients"> }) => (
  <DataGrid spec={documentSpec} page={page} />
);
