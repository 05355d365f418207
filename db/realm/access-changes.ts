import { sql } from "drizzle-orm";
import { bigint, jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";

/**
 * What a transaction has changed about who holds what. Triggers write it, so no writer can forget to, and the check
 * before the commit empties it. It is unlogged, since no row of it is ever committed.
 */
export const accessChanges = pgTable(
  "access_changes",
  {
    transactionId: bigint({ mode: "number" }).notNull().default(sql`txid_current()`),
    tableName: text().notNull(),
    /** The changed row's id. For a link between two rows, the group's or the organization's. */
    id: text().notNull(),
    /** The other end of a link, or empty. */
    otherId: text().notNull(),
    /** The row before the transaction, and now. Null where the row did not exist, or no longer does. */
    before: jsonb(),
    after: jsonb(),
  },
  (t) => [primaryKey({ name: "access_changes_pk", columns: [t.transactionId, t.tableName, t.id, t.otherId] })],
);
