"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { streamActions } from "../actions";
import { Health } from "../grid";
import { KINDS } from "./kinds";

export const NewStream = () => (
  <CreateLink operation="createAuditStream" href="/admin/webhooks/streams/new" label="New stream" />
);

const spec: GridSpec<ItemOf<"listAuditStreams">> = {
  noun: "streams",
  lead: {
    header: "Stream",
    sort: "name",
    title: ({ name }) => name,
    subtitle: ({ destination }) => KINDS[destination].title,
  },
  columns: [
    {
      header: "Status",
      cell: ({ isActive, lastError }) => <Health isActive={isActive} trouble={isActive && lastError && "Failing"} />,
    },
    { header: "Yet to send", cell: ({ behind }) => behind.toLocaleString("en") },
    { header: "Last sent", cell: ({ lastSentAt }) => <Time value={lastSentAt} /> },
  ],
  defaultSort: "name",
  followsEvents: true,
  href: ({ id }) => `/admin/webhooks/streams/${encodeURIComponent(id)}`,
  actions: streamActions,
  whenEmpty: {
    title: "No streams yet",
    text: "Forward the audit log to Datadog, Splunk, Sumo Logic, S3 or your own endpoint.",
    action: <NewStream />,
  },
};

export const StreamGrid = ({ page }: { page: OutputOf<"listAuditStreams"> }) => <DataGrid spec={spec} page={page} />;
