import { pgTable, text } from "drizzle-orm/pg-core";
import { createdAt } from "../columns";

/** The deployment's secret, encrypted once per valid GJALLAR_SECRET. The id identifies that GJALLAR_SECRET without revealing it. */
export const rootKeys = pgTable("root_keys", {
  id: text().primaryKey(),
  sealed: text().notNull(),
  createdAt: createdAt(),
});
