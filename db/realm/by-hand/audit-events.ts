import { sql } from "drizzle-orm";
import { bigint, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt } from "../../columns";

// drizzle-kit cannot write partitions or triggers, so it does not read this folder. See the migration `audit_log`.

/** No foreign keys: an event outlives what it is about. */
export const auditEvents = pgTable("audit_events", {
  id: text().notNull().default(sql`gen_random_uuid()::text`),
  /** The order in which events were inserted, which can differ from the commit order. */
  position: bigint({ mode: "number" }).notNull().generatedAlwaysAsIdentity(),
  action: text().notNull(),
  actorType: text({
    enum: ["user", "service_account", "client", "scim_directory", "portal_link", "system", "anonymous"],
  }).notNull(),
  actorId: text(),
  userId: text(),
  organizationId: text(),
  targetType: text(),
  targetId: text(),
  metadata: jsonb().$type<Record<string, unknown>>().notNull(),
  requestId: text(),
  /** `ip`, `userAgent` and `personal` are personal data. The hash chain covers one salted digest, which replaces them on erasure. */
  ip: text(),
  userAgent: text(),
  /** The personal part of the metadata, as JSON. */
  personal: text(),
  salt: text().default(sql`gen_random_uuid()::text`),
  erasedDigest: text(),
  createdAt: createdAt(),
});

/** Filled by a trigger, so an event is here exactly from its commit until it is sealed. */
export const unsealedEvents = pgTable("unsealed_events", { position: bigint({ mode: "number" }).primaryKey() });
