import { bigint, boolean, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { moment } from "../columns";

export type SealEntry = [position: number, id: string, createdAt: number, digest: string];

/** A link of the audit hash chain. Its sequence numbers continue the previous link's without gaps, and audit streams follow them. */
export const auditSeals = pgTable("audit_seals", {
  lastSequence: bigint({ mode: "number" }).primaryKey(),
  entries: jsonb().$type<SealEntry[]>().notNull(),
  previousHash: text().notNull(),
  hash: text().notNull(),
  signature: text().notNull(),
});

/** What retention has removed: the events before a time, and the links before a number. At most one row. */
export const auditHorizon = pgTable("audit_horizon", {
  isOnly: boolean().primaryKey().default(true),
  before: moment().notNull(),
  firstSequence: bigint({ mode: "number" }).notNull(),
  signature: text().notNull(),
});
