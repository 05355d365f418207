import { jsonb, pgTable, text } from "drizzle-orm/pg-core";

/** Only the values that an admin has set; defaults live in the code. */
export const settings = pgTable("settings", {
  section: text().primaryKey(),
  value: jsonb().$type<Record<string, unknown>>().notNull(),
});
