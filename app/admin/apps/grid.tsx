"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badge } from "@/components/ui/badge";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { appActions } from "./actions";

export const NewApp = () => <CreateLink operation="createApp" href="/admin/apps/new" label="New app" />;

const spec: GridSpec<ItemOf<"listApps">> = {
  noun: "apps",
  lead: { header: "App", sort: "slug", title: (app) => app.displayName, subtitle: (app) => app.slug },
  columns: [
    { header: "Description", cell: (app) => (app.isSystem ? <Badge tone="accent">Built in</Badge> : app.description) },
    { header: "Permissions", cell: (app) => app.permissions.length },
  ],
  defaultSort: "slug",
  href: ({ id }) => `/admin/apps/${encodeURIComponent(id)}`,
  links: ({ id }) => [
    { operation: "cloneApp", label: "Clone", href: `/admin/apps/new?from=${encodeURIComponent(id)}` },
  ],
  actions: appActions,
  whenEmpty: { title: "No apps yet", text: "Create one, and list what people can do in it.", action: <NewApp /> },
};

export const AppGrid = ({ page }: { page: OutputOf<"listApps"> }) => <DataGrid spec={spec} page={page} />;
