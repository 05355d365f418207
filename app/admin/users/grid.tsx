"use client";

import { useMemo } from "react";
import { CreateLink } from "@/components/console/create-link";
import type { Option } from "@/components/form/fields";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { ActiveBadge, Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { userActions } from "./actions";
import { bulkUserActions } from "./bulk-actions";

export const NewUser = () => <CreateLink operation="createUser" href="/admin/users/new" label="New user" />;

export function UserStatus({ user }: { user: ItemOf<"listUsers"> }) {
  if (user.deletedAt)
    return (
      <span className="text-muted">
        Deleted <Time value={user.deletedAt} />
      </span>
    );
  return user.deletionDueAt ? <Badge tone="warn">Leaving</Badge> : <ActiveBadge isActive={user.isActive} />;
}

const spec: GridSpec<ItemOf<"listUsers">> = {
  noun: "users",
  lead: { header: "User", sort: "userName", title: (user) => user.userName, subtitle: (user) => user.displayName },
  columns: [
    {
      header: "Email",
      sort: "email",
      cell: ({ email, emailVerified }) => (
        <span className="flex items-center gap-2">
          {email} {email && !emailVerified && <Badge tone="warn">Unverified</Badge>}
        </span>
      ),
    },
    { header: "Status", cell: (user) => <UserStatus user={user} /> },
    { header: "Last sign-in", sort: "lastSignInAt", cell: (user) => <Time value={user.lastSignInAt} /> },
  ],
  defaultSort: "userName",
  filters: [
    { label: "Active", param: "isActive", value: "true" },
    { label: "Disabled", param: "isActive", value: "false" },
    { label: "Unverified email", param: "emailVerified", value: "false" },
    { label: "Leaving", param: "leaving", value: "true" },
    { label: "Recycle bin", param: "deleted", value: "true" },
  ],
  href: ({ id, deletedAt }) => (deletedAt ? undefined : `/admin/users/${encodeURIComponent(id)}`),
  whenEmpty: { title: "No users yet", text: "Add someone who can sign in to your apps.", action: <NewUser /> },
};

interface Props {
  page: OutputOf<"listUsers">;
  groups: Option[];
  ownId: string | undefined;
  locked: string[];
}

export function UserGrid({ page, groups, ownId, locked }: Props) {
  const ownSpec = useMemo(
    () => ({ ...spec, actions: (user: ItemOf<"listUsers">) => userActions(user, user.id === ownId) }),
    [ownId],
  );
  const bulkActions = (ids: string[]) =>
    bulkUserActions(
      page.items.filter(({ id }) => ids.includes(id)),
      { groups, ownId, locked },
    );
  return (
    <DataGrid
      spec={ownSpec}
      page={page}
      locked={locked}
      bulkActions={page.items[0]?.deletedAt ? undefined : bulkActions}
    />
  );
}
