import { and, eq } from "drizzle-orm";
import { z } from "zod";
import { auditEvents } from "@/db/realm/audit";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { identifier, timestamp } from "@/lib/platform/validation";

const view = z.object({
  id: z.string(),
  action: z.string(),
  createdAt: timestamp,
  actor: z.object({ type: z.enum(auditEvents.actorType.enumValues), id: z.string().nullable() }),
  userId: z.string().nullable(),
  targetType: z.string().nullable(),
  targetId: z.string().nullable(),
  metadata: z.record(z.string(), z.unknown()),
  ip: z.string().nullable(),
  requestId: z.string().nullable(),
});

const listing = defineListing({
  table: auditEvents,
  sorts: { createdAt: auditEvents.position },
  defaultSort: "-createdAt",
  search: [auditEvents.action],
});

export const listAuditEvents = defineQuery({
  summary: "List audit events",
  route: "GET /audit/events",
  permission: "auth-log:read",
  input: listing.input.extend({ action: identifier.optional(), targetId: identifier.optional() }),
  output: pageOf(view),
  async run(reading, { action, targetId, ...input }) {
    const filter = and(
      action ? eq(auditEvents.action, action) : undefined,
      targetId ? eq(auditEvents.targetId, targetId) : undefined,
    );
    const page = await listing.read(reading, input, filter);
    return {
      ...page,
      items: page.items.map((event) => ({ ...event, actor: { type: event.actorType, id: event.actorId } })),
    };
  },
});
