import { index, integer, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, id } from "../columns";
import { clients } from "./clients";

/** A back-channel logout that has yet to be delivered. No foreign key to the user, who may be erased first. */
export const logoutNotices = pgTable(
  "logout_notices",
  {
    id: id(),
    clientId: text()
      .notNull()
      .references(() => clients.id, { onDelete: "cascade" }),
    userId: text().notNull(),
    sessionId: text().notNull(),
    /** Null for the realm's own issuer. */
    issuer: text(),
    /** Why the last attempt failed. */
    failure: text(),
    attempts: integer().notNull().default(0),
    /** When the next attempt is due. During an attempt, when that attempt counts as lost. */
    nextAt: createdAt(),
    createdAt: createdAt(),
  },
  (t) => [index().on(t.clientId, t.nextAt)],
);
