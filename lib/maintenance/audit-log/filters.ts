import { and, between, eq, gte, lt, or, type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { z } from "zod";
import { auditEvents } from "@/db/realm/by-hand/audit-events";
import { identifier, line } from "@/lib/platform/validation";

const { action, actorId, userId, targetId, createdAt, metadata } = auditEvents;

export const instant = z
  .union(
    [z.iso.datetime({ offset: true }), z.iso.date()],
    "Write a time as 2026-01-31T09:00:00Z, or a day as 2026-01-31.",
  )
  .refine((text) => text >= "1970" && text < "9000", "Use a year from 1970 on.");

export const eventFilters = {
  type: line(2000).optional().describe("Names, or namespaces such as dcr.*, with commas between."),
  action: identifier.optional().describe("One name."),
  user: identifier.optional().describe("The id of the user whom it concerns."),
  organization: identifier.optional().describe("The id of the organization that it concerns."),
  actor: identifier.optional(),
  targetId: identifier.optional(),
  about: identifier.optional().describe("An id that is its target, its actor, its user or its organization."),
  from: instant.optional(),
  to: instant.optional().describe("A time is not included; a day is."),
};

export const SEARCHED = [action, actorId, targetId, sql`${metadata} ->> 'name'`];

/** A single action is queried as a range. With an equality the planner drops it from the order, and scans all newer events. */
export const pinnedBy = ({ action: one, type }: { action?: string; type?: string }) =>
  one || (type && !/[,*]/.test(type)) ? action : undefined;

export function whereOf(given: z.output<z.ZodObject<typeof eventFilters>>): SQL | undefined {
  const is = (column: PgColumn, value: string | undefined) => (value ? eq(column, value) : undefined);
  const types = given.type?.split(",").map((type) => type.trim());
  const ofType = (type: string) =>
    type.endsWith("*") ? sql`starts_with(${action}, ${type.slice(0, -1)})` : between(action, type, type);
  const end = given.to && new Date(Date.parse(given.to) + (given.to.includes("T") ? 0 : 86_400_000));
  return and(
    types && or(...types.map(ofType)),
    given.action ? between(action, given.action, given.action) : undefined,
    is(userId, given.user),
    is(auditEvents.organizationId, given.organization),
    is(actorId, given.actor),
    is(targetId, given.targetId),
    or(...[userId, actorId, targetId, auditEvents.organizationId].map((column) => is(column, given.about))),
    given.from ? gte(createdAt, new Date(given.from)) : undefined,
    end ? lt(createdAt, end) : undefined,
  );
}
