import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { realms } from "./realms";

/** Unsent mail per realm, so that metrics need not query every realm's database. */
export const mailBacklogs = pgTable("mail_backlogs", {
  realmId: text()
    .primaryKey()
    .references(() => realms.id, { onDelete: "cascade" }),
  waiting: integer().notNull(),
  /** How many of the waiting mails have had a failed attempt. */
  failing: integer().notNull(),
});
