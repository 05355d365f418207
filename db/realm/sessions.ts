import { sql } from "drizzle-orm";
import { index, integer, jsonb, type PgColumn, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment, textList } from "../columns";
import { users } from "./principals";

/** A sign-in through a login provider. Times are in milliseconds since 1970. */
export interface Upstream {
  providerId: string;
  at: number;
  /** The latest time at which the user can have authenticated at the provider, if the provider reports it. */
  signedInAt?: number;
  /** The organization that owns the provider. */
  organizationId?: string;
}

/** An index for ending the sessions and grants that came through a login provider. */
export const byProvider = (table: string, upstream: PgColumn) =>
  index(`${table}_by_provider`).on(sql`(${upstream} ->> 'providerId')`).where(sql`${upstream} is not null`);

/** The table's name and its first four columns are fixed by the Auth.js adapter. */
export const sessions = pgTable(
  "sessions",
  {
    /** The `sid` claim. */
    id: id(),
    tokenDigest: text("sessionToken").notNull().unique(),
    userId: text("userId")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    expires: moment().notNull(),
    authTime: createdAt(),
    lastActiveAt: createdAt(),
    amr: textList(),
    ip: text(),
    userAgent: text(),
    upstream: jsonb().$type<Upstream>(),
    /** The active organization. It only saves asking the user again: membership and policy are checked at each use. */
    organizationId: text(),
    longestPauseSeconds: integer().notNull().default(0),
  },
  (t) => [index().on(t.userId), byProvider("sessions", t.upstream)],
);
