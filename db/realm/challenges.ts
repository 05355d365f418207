import { boolean, index, integer, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { id, moment, textList } from "../columns";
import { clients } from "./clients";
import { owner, users } from "./principals";
import { registrations } from "./requests";
import type { Upstream } from "./sessions";

/** A sign-in that is held back for a second factor. No session exists until it passes. */
export const challenges = pgTable(
  "challenges",
  {
    id: id(),
    tokenDigest: text().notNull().unique(),
    userId: owner(),
    method: text().notNull(),
    amr: textList(),
    upstream: jsonb().$type<Upstream>(),
    /** A recovery code was used, so the user may replace a passkey that they no longer have. */
    isRecovered: boolean().notNull(),
    riskDecisionId: text(),
    /** The risk engine has demanded step-up authentication, and the user has not passed it yet. */
    isSuspect: boolean().notNull().default(false),
    /** For a native sign-in, the one client that may continue it. */
    clientId: text().references(() => clients.id, { onDelete: "cascade" }),
    expiresAt: moment().notNull(),
  },
  (t) => [index().on(t.userId)],
);

/** The current one-time code of an email address. It belongs to a user, or to a pending registration. */
export const mailCodes = pgTable("mail_codes", {
  emailKey: text().primaryKey(),
  digest: text().notNull(),
  userId: text().references(() => users.id, { onDelete: "cascade" }),
  registrationId: text().references(() => registrations.id, { onDelete: "cascade" }),
  attempts: integer().notNull(),
  /** The rate limit counter that the request for this code was charged to. Using the code refunds it. */
  counterKey: text(),
  expiresAt: moment().notNull(),
});

/** The single-use tickets that have been used. A ticket is not stored before then. */
export const spentTickets = pgTable("spent_tickets", {
  digest: text().primaryKey(),
  expiresAt: moment().notNull(),
});
