import { bigint, index, pgTable, text } from "drizzle-orm/pg-core";
import { moment } from "../columns";
import { realms } from "./realms";

export const auditHeads = pgTable(
  "audit_heads",
  {
    realmId: text()
      .primaryKey()
      .references(() => realms.id, { onDelete: "cascade" }),
    /** The end of the realm's chain, kept outside its database so that cutting the end off shows. */
    sequence: bigint({ mode: "number" }).notNull().default(0),
    hash: text().notNull().default(""),
    /** When a node should next look for something to deliver. Null while the realm has no webhook, no stream and an empty outbox. */
    dueAt: moment(),
  },
  (t) => [index().on(t.dueAt)],
);
