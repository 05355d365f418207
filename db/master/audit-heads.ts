import { bigint, index, pgTable, text } from "drizzle-orm/pg-core";
import { moment } from "../columns";
import { realms } from "./realms";

export const auditHeads = pgTable(
  "audit_heads",
  {
    realmId: text()
      .primaryKey()
      .references(() => realms.id, { onDelete: "cascade" }),
    /** The head of the realm's audit hash chain. It is kept outside the realm's database, so that truncation is detectable. */
    sequence: bigint({ mode: "number" }).notNull().default(0),
    hash: text().notNull().default(""),
    /** When a node should next poll for deliveries. Null while the realm has no webhook, no stream and an empty outbox. */
    dueAt: moment(),
  },
  (t) => [index().on(t.dueAt)],
);
