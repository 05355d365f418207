import { pgTable, text } from "drizzle-orm/pg-core";
import { createdAt } from "../columns";

/** The ids of the root secrets that this deployment's data is encrypted under. Never the secrets. */
export const rootKeys = pgTable("root_keys", {
  id: text().primaryKey(),
  createdAt: createdAt(),
});
