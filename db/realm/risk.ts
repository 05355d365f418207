import { sql } from "drizzle-orm";
import { boolean, index, integer, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment, textList } from "../columns";
import { owner } from "./principals";

export const riskDecisions = pgTable(
  "risk_decisions",
  {
    id: id(),
    userId: owner(),
    method: text().notNull(),
    decision: text({ enum: ["allow", "step_up", "block", "geo_block"] }).notNull(),
    score: integer().notNull(),
    /** The signals that fired, whatever their weight under the policy, so that another policy can be tried on them. */
    fired: textList(),
    withoutSource: textList(),
    /** The points of each signal, and the thresholds, under the policy at that time. */
    points: jsonb().$type<Record<string, number>>().notNull(),
    stepUpAt: integer().notNull(),
    blockAt: integer().notNull(),
    travelGrantId: text(),
    ip: text().notNull(),
    country: text(),
    device: text().notNull(),
    userAgent: text(),
    /** The sign-in resulted in a session. */
    isAdmitted: boolean().notNull().default(false),
    createdAt: createdAt(),
  },
  (t) => [index().on(t.createdAt), index().on(t.userId, t.createdAt)],
);

/**
 * A user's known devices, countries and networks. They outlast the decisions, or a dormant account would have no history.
 * An `address` is no risk signal: it raises that address's rate limits, and is kept for a month.
 */
export const knownTraits = pgTable(
  "known_traits",
  {
    userId: owner(),
    kind: text({ enum: ["device", "country", "network", "address"] }).notNull(),
    value: text().notNull(),
    lastSeenAt: createdAt(),
  },
  (t) => [
    primaryKey({ columns: [t.userId, t.kind, t.value] }),
    index("known_traits_by_address").on(t.value).where(sql`${t.kind} = 'address'`),
  ],
);

export const travelGrants = pgTable(
  "travel_grants",
  {
    id: id(),
    userId: owner(),
    countries: textList(),
    reason: text(),
    startsAt: moment().notNull(),
    endsAt: moment().notNull(),
    createdAt: createdAt(),
  },
  (t) => [index().on(t.userId)],
);
