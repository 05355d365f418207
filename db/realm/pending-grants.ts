import { index, integer, pgTable, text } from "drizzle-orm/pg-core";
import { id, moment } from "../columns";
import { clients } from "./clients";
import { grants } from "./grants";

/** A pushed authorization request (RFC 9126). */
export const pushedRequests = pgTable("pushed_requests", {
  digest: text().primaryKey(),
  params: text().notNull(),
  expiresAt: moment().notNull(),
});

/** A device that waits for a user to approve it in a browser (RFC 8628). */
export const deviceRequests = pgTable(
  "device_requests",
  {
    id: id(),
    deviceCodeDigest: text().notNull().unique(),
    userCodeDigest: text().notNull().unique(),
    clientId: text()
      .notNull()
      .references(() => clients.id, { onDelete: "cascade" }),
    params: text().notNull(),
    /** Null for the realm's own issuer. */
    issuer: text(),
    state: text({ enum: ["pending", "approved", "denied", "spent"] }).notNull(),
    grantId: text().references(() => grants.id, { onDelete: "cascade" }),
    intervalSeconds: integer().notNull(),
    polledAt: moment(),
    expiresAt: moment().notNull(),
  },
  (t) => [index().on(t.grantId), index().on(t.clientId)],
);
