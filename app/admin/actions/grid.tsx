"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { Health } from "../webhooks/grid";
import { actionActions } from "./actions";

export const NewAction = () => <CreateLink operation="createAction" href="/admin/actions/new" label="New action" />;

export function ActionHealth({ action: { isActive, failingSince, trippedAt } }: { action: ItemOf<"listActions"> }) {
  return (
    <Health
      isActive={isActive}
      trouble={isActive ? failingSince && "Failing" : trippedAt && "Turned off after failures"}
    />
  );
}

const spec: GridSpec<ItemOf<"listActions">> = {
  noun: "actions",
  lead: { header: "Action", sort: "name", title: ({ name }) => name, subtitle: ({ url }) => new URL(url).host },
  columns: [
    { header: "Trigger", cell: ({ trigger }) => <Badge>{trigger}</Badge> },
    { header: "Fails", cell: ({ failMode }) => failMode },
    { header: "Status", cell: (action) => <ActionHealth action={action} /> },
  ],
  defaultSort: "name",
  href: ({ id }) => `/admin/actions/${encodeURIComponent(id)}`,
  actions: actionActions,
  whenEmpty: { title: "No actions yet", text: "Put claims from your own database into tokens.", action: <NewAction /> },
};

export const ActionGrid = ({ page }: { page: OutputOf<"listActions"> }) => <DataGrid spec={spec} page={page} />;

const STATUSES = {
  ok: ["Allowed", "good"],
  denied: ["Denied", "warn"],
  error: ["Error", "bad"],
  timeout: ["Timeout", "bad"],
} as const;

const invocationSpec: GridSpec<ItemOf<"listActionInvocations">> = {
  noun: "invocations",
  lead: {
    header: "For",
    title: ({ isTest, clientId }) => (isTest ? "A test" : (clientId ?? "A registration")),
    subtitle: ({ detail }) => detail,
  },
  columns: [
    { header: "Result", cell: ({ status }) => <Badge tone={STATUSES[status][1]}>{STATUSES[status][0]}</Badge> },
    { header: "Took", cell: ({ durationMs }) => `${durationMs.toLocaleString("en")} ms` },
    { header: "Time", sort: "createdAt", cell: ({ createdAt }) => <Time value={createdAt} /> },
  ],
  defaultSort: "-createdAt",
  filters: Object.entries(STATUSES).map(([value, [label]]) => ({ label, param: "status", value })),
  links: ({ userId }) =>
    userId
      ? [{ operation: "getUser", label: "Open the user", href: `/admin/users/${encodeURIComponent(userId)}` }]
      : [],
  whenEmpty: { title: "It has not been asked yet", text: "Send a test event to try the endpoint." },
};

export const InvocationGrid = ({ page }: { page: OutputOf<"listActionInvocations"> }) => (
  <DataGrid spec={invocationSpec} page={page} />
);
