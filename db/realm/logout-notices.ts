import { pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, id } from "../columns";
import { clients } from "./clients";

/** A client that has yet to be told that a session has ended. No foreign key to the user, who may be erased first. */
export const logoutNotices = pgTable("logout_notices", {
  id: id(),
  clientId: text()
    .notNull()
    .references(() => clients.id, { onDelete: "cascade" }),
  userId: text().notNull(),
  sessionId: text().notNull(),
  /** Why the last attempt failed. */
  failure: text(),
  createdAt: createdAt(),
});
