"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badge, Badges } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { webhookActions } from "./actions";

export const NewWebhook = () => <CreateLink operation="createWebhook" href="/admin/webhooks/new" label="New webhook" />;

export function Health({ isActive, trouble }: { isActive: boolean; trouble?: string | false | null }) {
  return (
    <Badge tone={trouble ? "bad" : isActive ? "good" : "neutral"}>{trouble || (isActive ? "Active" : "Paused")}</Badge>
  );
}

export function WebhookHealth({ hook: { isActive, failing } }: { hook: ItemOf<"listWebhooks"> }) {
  return <Health isActive={isActive} trouble={failing > 0 && `${isActive ? "" : "Paused, "}${failing} failing`} />;
}

const spec: GridSpec<ItemOf<"listWebhooks">> = {
  noun: "webhooks",
  lead: { header: "Webhook", sort: "name", title: (hook) => hook.name, subtitle: (hook) => new URL(hook.url).host },
  columns: [
    { header: "Events", cell: ({ events }) => <Badges labels={events} max={3} /> },
    {
      header: "Status",
      cell: (hook) => <WebhookHealth hook={hook} />,
    },
  ],
  defaultSort: "name",
  followsEvents: true,
  href: ({ id }) => `/admin/webhooks/${encodeURIComponent(id)}`,
  actions: webhookActions,
  whenEmpty: {
    title: "No webhooks yet",
    text: "Have your app told when a user signs up, changes or leaves.",
    action: <NewWebhook />,
  },
};

export const WebhookGrid = ({ page }: { page: OutputOf<"listWebhooks"> }) => <DataGrid spec={spec} page={page} />;

const STATES = { delivered: ["Delivered", "good"], pending: ["Waiting", "warn"], failed: ["Failed", "bad"] } as const;

const deliverySpec: GridSpec<ItemOf<"listWebhookDeliveries">> = {
  noun: "deliveries",
  lead: { header: "Event", title: ({ action }) => action, subtitle: ({ lastResult }) => lastResult },
  columns: [
    {
      header: "Status",
      cell: ({ state, lastResult }) =>
        state === "pending" && lastResult ? (
          <Badge tone="bad">Failed, will retry</Badge>
        ) : (
          <Badge tone={STATES[state][1]}>{STATES[state][0]}</Badge>
        ),
    },
    { header: "Attempts", cell: ({ attempts }) => attempts },
    { header: "Next attempt", cell: ({ state, nextAt }) => state === "pending" && <Time value={nextAt} /> },
    { header: "Time", sort: "createdAt", cell: ({ createdAt }) => <Time value={createdAt} /> },
  ],
  defaultSort: "-createdAt",
  followsEvents: true,
  filters: Object.entries(STATES).map(([value, [label]]) => ({ label, param: "state", value })),
  links: ({ eventId }) => [{ operation: "getAuditEvent", label: "Open the event", href: `/admin/audit/${eventId}` }],
  actions: ({ id, webhookId, action }) => [
    {
      operation: "replayWebhookDelivery",
      input: { id: webhookId, deliveryId: id },
      label: "Replay",
      question: `Send ${action} again?`,
      consequence: "It has the same webhook-id, so a receiver can tell that it is a repeat.",
      done: "Delivery queued. The list shows how it ends",
    },
  ],
  whenEmpty: { title: "No deliveries yet", text: "Send a test event to try the endpoint." },
};

/** A paused webhook sends nothing, so it has no next attempts and offers no replay. */
const pausedSpec = {
  ...deliverySpec,
  actions: undefined,
  columns: deliverySpec.columns.filter(({ header }) => header !== "Next attempt"),
};

export const DeliveryGrid = ({ page, isActive }: { page: OutputOf<"listWebhookDeliveries">; isActive: boolean }) => (
  <DataGrid spec={isActive ? deliverySpec : pausedSpec} page={page} />
);
