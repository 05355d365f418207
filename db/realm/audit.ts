import { bigint, index, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, id } from "../columns";

/** No foreign keys: an event outlives what it is about. */
export const auditEvents = pgTable(
  "audit_events",
  {
    id: id(),
    position: bigint({ mode: "number" }).notNull().generatedAlwaysAsIdentity(),
    action: text().notNull(),
    actorType: text({ enum: ["user", "service_account", "client", "system", "anonymous"] }).notNull(),
    actorId: text(),
    userId: text(),
    targetType: text(),
    targetId: text(),
    metadata: jsonb().$type<Record<string, unknown>>().notNull(),
    ip: text(),
    requestId: text(),
    createdAt: createdAt(),
  },
  (t) => [index().on(t.position), index().on(t.targetId), index().on(t.userId)],
);
