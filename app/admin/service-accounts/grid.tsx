"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { ActiveBadge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { serviceAccountActions } from "./actions";

export const NewServiceAccount = () => (
  <CreateLink operation="createServiceAccount" href="/admin/service-accounts/new" label="New service account" />
);

const spec: GridSpec<ItemOf<"listServiceAccounts">> = {
  noun: "service accounts",
  lead: {
    header: "Service account",
    sort: "name",
    title: ({ name }) => name,
    subtitle: ({ description }) => description,
  },
  columns: [
    { header: "Status", cell: ({ isActive }) => <ActiveBadge isActive={isActive} /> },
    { header: "Created", cell: ({ createdAt }) => <Time value={createdAt} /> },
  ],
  defaultSort: "name",
  href: ({ id }) => `/admin/service-accounts/${encodeURIComponent(id)}`,
  actions: serviceAccountActions,
  whenEmpty: {
    title: "No service accounts yet",
    text: "Create one for each job or backend that acts by itself.",
    action: <NewServiceAccount />,
  },
};

export const ServiceAccountGrid = (props: { page: OutputOf<"listServiceAccounts">; locked: string[] }) => (
  <DataGrid spec={spec} {...props} />
);
