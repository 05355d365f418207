import { and, eq, lt, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import { auditEvents } from "@/db/realm/by-hand/audit-events";
import { clients } from "@/db/realm/clients";
import { principals } from "@/db/realm/principals";
import { EVENTS } from "@/lib/audit/catalog";
import { descriptionOf } from "@/lib/audit/description";
import { metadataOf, type StoredEvent } from "@/lib/audit/event";
import { describePrincipals } from "@/lib/directory/principals";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Reading } from "@/lib/operations/work";
import { orNotFound } from "@/lib/platform/errors";
import { identifier, timestamp } from "@/lib/platform/validation";
import { eventFilters, instant, pinnedBy, SEARCHED, whereOf } from "./filters";

const text = z.string().nullable();

const view = z.object({
  id: z.string(),
  action: z.string(),
  description: z.string(),
  createdAt: timestamp,
  actor: z.object({ type: z.enum(auditEvents.actorType.enumValues), id: text }),
  userId: text,
  organizationId: text,
  targetType: text,
  targetId: text,
  names: z.record(z.string(), z.string()).describe("What its ids are called today, as far as the caller may know."),
  metadata: z.record(z.string(), z.unknown()),
  ip: text,
  userAgent: text,
  requestId: text,
});

export const eventListing = defineListing({
  table: auditEvents,
  sorts: { createdAt: auditEvents.position },
  defaultSort: "-createdAt",
  search: SEARCHED,
});

async function present({ db, caller }: Reading, events: StoredEvent[]) {
  const idsOf = ({ actorId, userId, targetId, metadata }: StoredEvent) =>
    [actorId, userId, targetId, metadata.principalId].filter((id) => typeof id === "string");
  const ids = [...new Set(events.flatMap(idsOf))];
  const known = [
    ...(caller.can("user:read") ? await describePrincipals(db, isAmong(principals.id, ids)) : []),
    ...(caller.can("oauth-client:read")
      ? await db.select({ id: clients.id, name: clients.displayName }).from(clients).where(isAmong(clients.id, ids))
      : []),
  ];
  return events.map((event) => ({
    ...event,
    description: descriptionOf(event),
    actor: { type: event.actorType, id: event.actorId },
    metadata: metadataOf(event),
    names: Object.fromEntries(known.filter(({ id }) => idsOf(event).includes(id)).map(({ id, name }) => [id, name])),
  }));
}

export const listAuditEvents = defineQuery({
  summary: "List audit events",
  route: "GET /audit/events",
  permission: "auth-log:read",
  input: eventListing.input.extend(eventFilters),
  output: pageOf(view),
  async run(reading, input) {
    const page = await eventListing.read(reading, input, whereOf(input), pinnedBy(input));
    return { ...page, items: await present(reading, page.items) };
  },
});

export const listAuditEventsByAlias = defineQuery({
  summary: "List audit events, with two more filters",
  route: "GET /audit-events",
  permission: "auth-log:read",
  input: listAuditEvents.input.extend({
    before: instant.optional().describe("Only older events. Page with cursor, since events can share a time."),
    action_prefix: identifier.optional().describe("What the name begins with, such as user."),
  }),
  output: pageOf(view),
  async run(reading, { before, action_prefix: prefix, ...input }) {
    const filter = and(
      whereOf(input),
      before ? lt(auditEvents.createdAt, new Date(before)) : undefined,
      prefix ? sql`starts_with(${auditEvents.action}, ${prefix})` : undefined,
    );
    const page = await eventListing.read(reading, input, filter, pinnedBy(input));
    return { ...page, items: await present(reading, page.items) };
  },
});

export const getAuditEventTypes = defineQuery({
  summary: "List the kinds of event that the last 30 days have had",
  route: "GET /audit/events/types",
  permission: "auth-log:read",
  input: z.strictObject({}),
  output: z.object({ items: z.array(z.object({ action: z.string(), description: z.string() })) }),
  async run({ db }) {
    // One index lookup per kind of event, however many events there are.
    const rows = await db.execute<{ action: string }>(sql`
      select kind as action from jsonb_array_elements_text(${JSON.stringify(Object.keys(EVENTS))}::jsonb) kind
      where (select created_at from audit_events where action = kind order by position desc limit 1) > now() - interval '30 days'
      order by 1`);
    return { items: rows.map(({ action }) => ({ action, description: descriptionOf({ action }) })) };
  },
});

export const getAuditEvent = defineQuery({
  summary: "Get an audit event",
  route: "GET /audit/events/{id}",
  permission: "auth-log:read",
  input: byId,
  output: view,
  async run(reading, { id }) {
    const found = await reading.db.select().from(auditEvents).where(eq(auditEvents.id, id));
    return orNotFound((await present(reading, found))[0], "event");
  },
});
