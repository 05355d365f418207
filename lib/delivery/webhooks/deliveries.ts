import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { webhookDeliveries as deliveries } from "@/db/realm/delivery";
import { findRow } from "@/db/rows";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { identifier, timestamp } from "@/lib/platform/validation";
import { EXPORTS_AUDIT_LOG } from "../receivers";
import { isFailing } from "./deliver";
import { requireWebhook } from "./endpoints";

const state = z.enum(deliveries.state.enumValues);

const view = z.object({
  id: z.string(),
  webhookId: z.string(),
  eventId: z.string(),
  action: z.string(),
  state,
  attempts: z.int().describe("All of them, also those before a replay."),
  lastAttemptAt: timestamp.nullable(),
  lastResult: z.string().nullable(),
  nextAt: timestamp.describe("Of a pending delivery."),
  createdAt: timestamp,
});

const listing = defineListing({
  table: deliveries,
  sorts: { createdAt: deliveries.position },
  defaultSort: "-createdAt",
  search: [deliveries.action, deliveries.eventId],
});

export const listWebhookDeliveries = defineQuery({
  summary: "List a webhook's deliveries of the last 30 days",
  route: "GET /webhooks/{id}/deliveries",
  permission: "webhook:read",
  input: listing.input.extend({ ...byId.shape, state: state.optional() }),
  output: pageOf(view),
  async run(reading, { id, state, ...input }) {
    await requireWebhook(reading.db, id);
    return listing.read(reading, input, and(eq(deliveries.webhookId, id), state && eq(deliveries.state, state)));
  },
});

/** A replay keeps the count of attempts. A delivery that was failing stays so until the receiver accepts it. */
const RESET_FOR_REPLAY = {
  state: "pending",
  replayedAfter: sql`${deliveries.attempts}`,
  lastResult: sql`case when ${isFailing} then ${deliveries.lastResult} end`,
  nextAt: sql`now()`,
} as const;

export const replayWebhookDelivery = defineCommand({
  ...EXPORTS_AUDIT_LOG,
  summary: "Send a delivery again, under the same webhook-id",
  route: "POST /webhooks/{id}/deliveries/{deliveryId}/replay",
  input: byId.extend({ deliveryId: identifier }),
  output: z.void(),
  async run({ db, record }, { id, deliveryId }) {
    const thisOne = and(eq(deliveries.id, deliveryId), eq(deliveries.webhookId, id));
    const { attempts } = orNotFound(await findRow(db, deliveries, thisOne), "delivery");
    await db.update(deliveries).set(RESET_FOR_REPLAY).where(thisOne);
    await record({
      action: "webhook.delivery.replayed",
      target: { type: "webhook_delivery", id: deliveryId },
      metadata: { delivery_id: deliveryId, original_attempts: attempts },
    });
  },
});

export const replayFailedDeliveries = defineCommand({
  ...EXPORTS_AUDIT_LOG,
  summary: "Send now all of a webhook's deliveries that have failed or wait for another attempt",
  route: "POST /webhooks/{id}/replay",
  input: byId,
  output: z.object({ count: z.int() }),
  async run({ db, record }, { id }) {
    const { name } = await requireWebhook(db, id);
    const { count } = await db
      .update(deliveries)
      .set(RESET_FOR_REPLAY)
      .where(and(eq(deliveries.webhookId, id), isFailing));
    if (count)
      await record({
        action: "webhook.delivery.replayed",
        target: { type: "webhook_endpoint", id },
        metadata: { name, count },
      });
    return { count };
  },
});
