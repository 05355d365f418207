import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { realms } from "./realms";

/** The counts of the realms that have unsent mail, so that metrics need not ask every realm's database. */
export const mailBacklogs = pgTable("mail_backlogs", {
  realmId: text()
    .primaryKey()
    .references(() => realms.id, { onDelete: "cascade" }),
  waiting: integer().notNull(),
  /** Of those, how many have been tried in vain. */
  failing: integer().notNull(),
});
