"use client";

import { useMemo } from "react";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { ActiveBadge, Badges } from "@/components/ui/badge";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { PRINCIPAL_KINDS, principalHref } from "./principal";

interface ReachedGridProps {
  noun: string;
  whenEmpty: string;
  page: OutputOf<"listHolders">;
}

/** People and service accounts that were found through groups, with the groups that lead to each. */
export function ReachedGrid({ noun, whenEmpty, page }: ReachedGridProps) {
  const spec = useMemo(
    (): GridSpec<ItemOf<"listHolders">> => ({
      noun,
      lead: {
        header: "Name",
        sort: "name",
        title: ({ name }) => name,
        subtitle: ({ email, type }) => email ?? PRINCIPAL_KINDS[type].label,
      },
      columns: [
        {
          header: "Via",
          cell: ({ via }) => (via.length ? <Badges labels={via} /> : <span className="text-muted">Direct</span>),
        },
        { header: "Status", cell: ({ isActive }) => <ActiveBadge isActive={isActive} /> },
      ],
      defaultSort: "name",
      filters: [
        { label: "Users", param: "type", value: "user" },
        { label: "Service accounts", param: "type", value: "service_account" },
      ],
      href: principalHref,
      whenEmpty: { title: "Nobody", text: whenEmpty },
    }),
    [noun, whenEmpty],
  );
  return <DataGrid spec={spec} page={page} />;
}
