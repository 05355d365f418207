"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badges } from "@/components/ui/badge";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { roleActions } from "./actions";

export const NewRole = () => <CreateLink operation="createRole" href="/admin/roles/new" label="New role" />;

const spec: GridSpec<ItemOf<"listRoles">> = {
  noun: "roles",
  lead: { header: "Role", sort: "name", title: (role) => role.name, subtitle: (role) => role.description },
  columns: [
    { header: "App", sort: "app", cell: (role) => role.app },
    { header: "Permissions", cell: (role) => <Badges labels={role.permissions} max={2} /> },
  ],
  defaultSort: "name",
  filters: [
    { label: "For the console", param: "app", value: "gjallar" },
    { label: "Deleted", param: "deleted", value: "true" },
  ],
  href: ({ id, deletedAt }) => (deletedAt ? undefined : `/admin/roles/${encodeURIComponent(id)}`),
  actions: roleActions,
  whenEmpty: { title: "No roles yet", text: "Bundle some of an app's permissions.", action: <NewRole /> },
};

export const RoleGrid = ({ page }: { page: OutputOf<"listRoles"> }) => <DataGrid spec={spec} page={page} />;
