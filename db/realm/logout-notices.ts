import { index, integer, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, id } from "../columns";
import { clients } from "./clients";

/** A client that has yet to be told that a session has ended. No foreign key to the user, who may be erased first. */
export const logoutNotices = pgTable(
  "logout_notices",
  {
    id: id(),
    clientId: text()
      .notNull()
      .references(() => clients.id, { onDelete: "cascade" }),
    userId: text().notNull(),
    sessionId: text().notNull(),
    /** Null for the realm's own. */
    issuer: text(),
    /** Why the last attempt failed. */
    failure: text(),
    attempts: integer().notNull().default(0),
    /** While an attempt is under way, when to take it for lost. */
    nextAt: createdAt(),
    createdAt: createdAt(),
  },
  (t) => [index().on(t.clientId, t.nextAt)],
);
