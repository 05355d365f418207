import { and, count, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import { type Database, onlyRow } from "@/db/database";
import { webhookDeliveries as deliveries, webhooks } from "@/db/realm/delivery";
import { findRow, insertRow, updateRow } from "@/db/rows";
import { EVENTS, type EventAction } from "@/lib/audit/catalog";
import { matchesPattern } from "@/lib/audit/event";
import { changedFields } from "@/lib/audit/record";
import { pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId, changesTo, chosenId } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { AppError, orNotFound } from "@/lib/platform/errors";
import { outboundUrl } from "@/lib/platform/outbound/url";
import { line, listOf, timestamp } from "@/lib/platform/validation";
import { schedulePoll } from "@/lib/realms/schedule";
import { assertBelowLimit, EXPORTS_AUDIT_LOG, listingByName, originOf } from "../receivers";
import { newSecret, OVERLAP_HOURS, rotatedTo, sealSecret, signingSecret } from "../signing";
import { isFailing } from "./deliver";
import { catchUp } from "./fan-out";

type Hook = typeof webhooks.$inferSelect;

/** A namespace may have no events yet. A full name must exist, or a typo would silently match nothing. */
const pattern = line(100).refine(
  (text) =>
    /^(\w+\.)*\*$/.test(text) ||
    Object.keys(EVENTS).some((action) => !text.includes("*") && matchesPattern(text, action)),
  "Use the name of an event, a namespace such as user.*, or * for all.",
);

const fields = z.strictObject({
  name: line(),
  url: outboundUrl,
  events: listOf(pattern, 200).min(1),
  secret: signingSecret.optional().describe("One is made, if absent."),
  isActive: z.boolean().optional().describe("While it is not, nothing is sent, and new events are not kept for it."),
});

const view = z.object({
  id: z.string(),
  name: z.string(),
  url: z.string(),
  events: z.array(z.string()),
  isActive: z.boolean(),
  createdAt: timestamp,
});

const listing = listingByName(webhooks);

export async function requireWebhook(db: Database, id: string): Promise<Hook> {
  return orNotFound(await findRow(db, webhooks, eq(webhooks.id, id)), "webhook");
}

function recordAbout(
  { realm, record, afterCommit }: Work,
  action: EventAction,
  { id, name, url, events, isActive }: Hook,
  fields?: string[],
) {
  afterCommit(() => schedulePoll(realm.id, 0));
  return record({
    action,
    target: { type: "webhook_endpoint", id },
    metadata: { name, url: originOf(url), events, ...changedFields(fields, { isActive }) },
  });
}

const latestPosition = sql`(select coalesce(max(position), 0) from audit_events)`;

const viewWithHealth = view.extend({
  failing: z.int().describe("Deliveries that have failed, or wait for another attempt."),
});

async function withHealth(db: Database, hooks: Hook[]) {
  const ids = hooks.map(({ id }) => id);
  const counts = await db
    .select({ id: deliveries.webhookId, failing: count() })
    .from(deliveries)
    .where(and(isAmong(deliveries.webhookId, ids), isFailing))
    .groupBy(deliveries.webhookId);
  return hooks.map((hook) => ({ ...hook, failing: counts.find(({ id }) => id === hook.id)?.failing ?? 0 }));
}

export const listWebhooks = defineQuery({
  summary: "List webhooks",
  route: "GET /webhooks",
  permission: "webhook:read",
  input: listing.input,
  output: pageOf(viewWithHealth),
  async run(reading, input) {
    const page = await listing.read(reading, input);
    return { ...page, items: await withHealth(reading.db, page.items) };
  },
});

export const getWebhook = defineQuery({
  summary: "Get a webhook",
  route: "GET /webhooks/{id}",
  permission: "webhook:read",
  input: byId,
  output: viewWithHealth,
  run: async ({ db }, { id }) => onlyRow(await withHealth(db, [await requireWebhook(db, id)])),
});

export const createWebhook = defineCommand({
  ...EXPORTS_AUDIT_LOG,
  summary: "Create a webhook; a secret that is made for it is returned this once",
  route: "POST /webhooks",
  status: 201,
  input: fields.extend({ id: chosenId }),
  output: view.extend({ secret: z.string().optional() }),
  async run(work, { secret: given, ...input }) {
    await assertBelowLimit(work.db, webhooks, "webhooks");
    const secret = given ?? newSecret();
    const values = { ...input, sealedSecret: sealSecret(work.realm, secret), afterPosition: latestPosition };
    const hook = await insertRow(work.db, webhooks, values);
    await recordAbout(work, "webhook.endpoint.created", hook);
    return { ...hook, secret: given ? undefined : secret };
  },
});

export const updateWebhook = defineCommand({
  ...EXPORTS_AUDIT_LOG,
  summary: "Change a webhook",
  route: "PATCH /webhooks/{id}",
  table: webhooks,
  input: fields.partial().extend(byId.shape),
  output: view,
  async run(work, { id, secret, ...patch }) {
    const hook = await requireWebhook(work.db, id);
    const [changes, rotation] = [changesTo(hook, patch), rotatedTo(work.realm, hook, secret)];
    if (!changes && !rotation.sealedSecret) return hook;
    if (changes?.events || changes?.isActive === false) await catchUp(work.db, hook);
    const afterPosition = changes?.isActive ? latestPosition : undefined;
    const updated = await updateRow(work.db, webhooks, id, { ...changes, ...rotation, afterPosition });
    if (changes) await recordAbout(work, "webhook.endpoint.updated", updated, Object.keys(changes));
    if (rotation.sealedSecret) await recordAbout(work, "webhook.endpoint.secret_rotated", updated);
    return updated;
  },
});

export const rotateWebhookSecret = defineCommand({
  ...EXPORTS_AUDIT_LOG,
  summary: `Give a webhook a new secret; requests are signed with the old one too for ${OVERLAP_HOURS} hours`,
  route: "POST /webhooks/{id}/secret",
  input: byId,
  output: z.object({ secret: z.string() }),
  async run(work, { id }) {
    const secret = newSecret();
    await updateWebhook.within(work, { id, secret });
    return { secret };
  },
});

export const testWebhook = defineCommand({
  ...EXPORTS_AUDIT_LOG,
  summary: "Send a webhook the event webhook.test, whatever it subscribes to",
  route: "POST /webhooks/{id}/test",
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    const hook = await requireWebhook(work.db, id);
    if (!hook.isActive) throw new AppError("protected", `The webhook ${hook.name} is paused. Resume it first.`);
    await recordAbout(work, "webhook.test", hook);
  },
});

export const deleteWebhook = defineCommand({
  ...EXPORTS_AUDIT_LOG,
  summary: "Delete a webhook, with its deliveries",
  route: "DELETE /webhooks/{id}",
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    const hook = await requireWebhook(work.db, id);
    await work.db.delete(webhooks).where(eq(webhooks.id, id));
    await recordAbout(work, "webhook.endpoint.revoked", hook);
  },
});
