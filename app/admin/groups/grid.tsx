"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badge, Badges } from "@/components/ui/badge";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { groupActions } from "./actions";

export const NewGroup = () => <CreateLink operation="createGroup" href="/admin/groups/new" label="New group" />;

const spec: GridSpec<ItemOf<"listGroups">> = {
  noun: "groups",
  lead: { header: "Group", sort: "name", title: (group) => group.name, subtitle: (group) => group.description },
  columns: [
    {
      header: "Members",
      cell: ({ memberCount, script, scriptError, isProtected }) => (
        <span className="flex items-center gap-2 tabular-nums">
          {memberCount.toLocaleString("en")}{" "}
          {script && <Badge tone={scriptError ? "bad" : "accent"}>{scriptError ? "Script failed" : "Auto"}</Badge>}
          {isProtected && <Badge tone="accent">Protected</Badge>}
        </span>
      ),
    },
    { header: "Roles", cell: ({ roles }) => <Badges labels={roles} max={2} /> },
    {
      header: "Bound to",
      cell: ({ boundTo }) =>
        boundTo.includes("*") ? (
          "All apps"
        ) : boundTo.length ? (
          <Badges labels={boundTo} max={2} />
        ) : (
          <Badge tone="warn">Dormant</Badge>
        ),
    },
  ],
  defaultSort: "name",
  filters: [
    { label: "Auto", param: "hasScript", value: "true" },
    { label: "Dormant", param: "isDormant", value: "true" },
    { label: "Deleted", param: "deleted", value: "true" },
  ],
  href: ({ id, deletedAt }) => (deletedAt ? undefined : `/admin/groups/${encodeURIComponent(id)}`),
  actions: groupActions,
  whenEmpty: { title: "No groups yet", text: "Create one to give people roles.", action: <NewGroup /> },
};

export const GroupGrid = (props: { page: OutputOf<"listGroups">; locked: string[] }) => (
  <DataGrid spec={spec} {...props} />
);
