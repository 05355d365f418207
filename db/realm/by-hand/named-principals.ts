import { pgTable, text } from "drizzle-orm/pg-core";
import { moment } from "@/db/columns";

/** A view of the users, groups and service accounts. See the migration `search`. */
export const namedPrincipals = pgTable("named_principals", {
  id: text().notNull().unique(),
  type: text().notNull(),
  name: text().notNull(),
  nameKey: text().notNull(),
  email: text(),
  deletedAt: moment(),
});
