"use client";

import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { actorOf, subjectOf } from "./words";

const CHIPS = { "Sign-ins": "auth.*", Users: "user.*", Groups: "group.*", Clients: "client.*", DCR: "dcr.*" };

const narrowedTo = (label: string, param: string, id: string | null) =>
  id ? [{ operation: "listAuditEvents" as const, label, href: `/admin/audit?${param}=${encodeURIComponent(id)}` }] : [];

const spec: GridSpec<ItemOf<"listAuditEvents">> = {
  noun: "events",
  lead: { header: "Event", title: (event) => event.description, subtitle: (event) => event.action },
  columns: [
    {
      header: "About",
      cell: (event) => <span className="line-clamp-2 min-w-24 max-w-56 wrap-anywhere">{subjectOf(event)}</span>,
    },
    { header: "By", cell: actorOf },
    { header: "Time", sort: "createdAt", cell: (event) => <Time value={event.createdAt} /> },
  ],
  defaultSort: "-createdAt",
  filters: [
    ...Object.entries(CHIPS).map(([label, value]) => ({ label, param: "type", value })),
    { label: "Live tail", param: "live", value: "on" },
  ],
  href: ({ id }) => `/admin/audit/${id}`,
  links: ({ userId, actor, targetId }) => [
    ...narrowedTo("All about this user", "user", userId),
    ...narrowedTo("All by this actor", "actor", actor.id),
    ...narrowedTo("All with this target", "targetId", targetId),
  ],
  whenEmpty: { title: "No events", text: "Nothing that fits has happened within the retention." },
};

export const EventGrid = ({ page }: { page: OutputOf<"listAuditEvents"> }) => <DataGrid spec={spec} page={page} />;
