"use client";

import { useMemo } from "react";
import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { ActiveBadge, Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { directoryActions } from "./actions";

export const NewDirectory = ({ href }: { href: string }) => (
  <CreateLink operation="createScimDirectory" href={href} label="New directory" />
);

interface DirectoryGridProps {
  root: string;
  newAt: string;
  page: OutputOf<"listScimDirectories">;
}

export function DirectoryGrid({ root, newAt, page }: DirectoryGridProps) {
  const spec = useMemo(
    (): GridSpec<ItemOf<"listScimDirectories">> => ({
      noun: "SCIM directories",
      lead: { header: "Directory", sort: "name", title: ({ name }) => name },
      columns: [
        { header: "For", cell: ({ organization }) => <Badge>{organization ?? "The realm"}</Badge> },
        { header: "Users", cell: ({ userCount }) => userCount.toLocaleString("en") },
        { header: "Groups", cell: ({ groupCount }) => groupCount.toLocaleString("en") },
        { header: "Last used", cell: ({ lastUsedAt }) => <Time value={lastUsedAt} /> },
        { header: "Status", cell: ({ isActive }) => <ActiveBadge isActive={isActive} /> },
      ],
      defaultSort: "name",
      href: ({ id }) => `${root}/scim/${encodeURIComponent(id)}`,
      actions: (directory) => directoryActions(directory),
      whenEmpty: {
        title: "No directories yet",
        text: "Let Entra, Okta or another directory create, change and deactivate users and groups here.",
        action: <NewDirectory href={newAt} />,
      },
    }),
    [root, newAt],
  );
  return <DataGrid spec={spec} page={page} />;
}
