"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badges } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { realmActions } from "./actions";
import { StateBadge } from "./state-badge";

export const NewRealm = () => <CreateLink operation="createRealm" href="/admin/realms/-/new" label="New realm" />;

const spec: GridSpec<ItemOf<"listRealms">> = {
  noun: "realms",
  lead: { header: "Realm", sort: "slug", title: (realm) => realm.displayName, subtitle: (realm) => realm.slug },
  columns: [
    { header: "Domains", cell: ({ domains }) => <Badges labels={domains} max={2} /> },
    { header: "Status", cell: (realm) => <StateBadge realm={realm} /> },
    { header: "Created", sort: "createdAt", cell: ({ createdAt }) => <Time value={createdAt} /> },
  ],
  defaultSort: "slug",
  filters: [
    { label: "Inactive", param: "isActive", value: "false" },
    { label: "Deleted", param: "deleted", value: "true" },
  ],
  href: ({ slug }) => `/admin/realms/${slug}`,
  actions: realmActions,
  whenEmpty: { title: "No realms", text: "Create one for each customer or stage.", action: <NewRealm /> },
};

export const RealmGrid = ({ page }: { page: OutputOf<"listRealms"> }) => <DataGrid spec={spec} page={page} />;
