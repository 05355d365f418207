"use client";

import { useMemo } from "react";
import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { ActiveBadge, Badge, Badges } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { memberActions } from "./actions";

const SOURCES = { admin: "Added", invitation: "Invitation", sign_up: "Sign-up", sso: "Single sign-on", scim: "SCIM" };

export function MemberGrid({ id, base, page }: { id: string; base: string; page: OutputOf<"listMembers"> }) {
  const spec = useMemo(
    (): GridSpec<ItemOf<"listMembers">> => ({
      noun: "members",
      lead: {
        header: "Member",
        sort: "userName",
        title: ({ user }) => user.displayName,
        subtitle: ({ user }) => user.email,
      },
      columns: [
        { header: "Role", cell: ({ roles }) => <Badges labels={roles} max={3} /> },
        {
          header: "Status",
          cell: ({ status, user, deactivatedBy }) =>
            status === "suspended" ? (
              <Badge tone="warn">{deactivatedBy ? "Deactivated by the directory" : "Suspended"}</Badge>
            ) : (
              <ActiveBadge isActive={user.isActive} />
            ),
        },
        { header: "Came by", cell: ({ source }) => SOURCES[source] },
        { header: "Since", sort: "createdAt", cell: ({ createdAt }) => <Time value={createdAt} /> },
      ],
      defaultSort: "userName",
      filters: [
        { label: "Owners", param: "role", value: "owner" },
        { label: "Admins", param: "role", value: "admin" },
        { label: "Suspended", param: "status", value: "suspended" },
      ],
      href: ({ userId }) => `${base}/members/${encodeURIComponent(userId)}`,
      actions: (member) => memberActions(id, base, member),
      whenEmpty: {
        title: "No members yet",
        text: "Invite someone by email. Single sign-on and SCIM add members by themselves.",
        action: <CreateLink operation="createInvitation" href={`${base}/invitations`} label="Invite someone" />,
      },
    }),
    [id, base],
  );
  return <DataGrid spec={spec} page={page} />;
}
