import { index, pgTable, text } from "drizzle-orm/pg-core";
import { moment } from "../columns";
import { owner, users } from "./principals";

/** User names that were given up, or belonged to erased users. Only a keyed digest of each name is stored. */
export const reservedNames = pgTable(
  "reserved_names",
  {
    digest: text().primaryKey(),
    /** The last holder, who may take the name back. */
    userId: text().references(() => users.id, { onDelete: "set null" }),
    releasedAt: moment().notNull(),
  },
  (t) => [index().on(t.userId)],
);

/** The account that each entry of a manifest's `users` made or took over, by the entry's case-folded user name. */
export const manifestUsers = pgTable("manifest_users", { nameKey: text().primaryKey(), userId: owner() }, (t) => [
  index().on(t.userId),
]);
