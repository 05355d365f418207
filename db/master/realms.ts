import { sql } from "drizzle-orm";
import { boolean, index, jsonb, pgTable, text, uniqueIndex } from "drizzle-orm/pg-core";
import { createdAt, id, moment, uniqueOn } from "../columns";

export const realms = pgTable(
  "realms",
  {
    id: id(),
    slug: text().notNull(),
    displayName: text().notNull(),
    description: text(),
    primaryDomain: text().notNull(),
    databaseName: text().notNull().unique(),
    /** False from the moment a creation claims the database name until the realm is complete. */
    isReady: boolean().notNull().default(false),
    isActive: boolean().notNull().default(true),
    isControlPlane: boolean().notNull().default(false),
    /** The URL of the PostgreSQL server that holds the database, if it is not the master's. */
    sealedServerUrl: text(),
    /** Whom to invite again while the realm has no admin. */
    initialAdmin: jsonb().$type<{ email: string; userName?: string }>(),
    createdAt: createdAt(),
    deletedAt: moment(),
    /** Deleting a realm deactivates it. This is the state that a restore gives back; null counts as active. */
    wasActive: boolean(),
  },
  (t) => [
    uniqueIndex(uniqueOn("realms", "slug")).on(t.slug),
    uniqueIndex(uniqueOn("realms", "isControlPlane")).on(t.isControlPlane).where(sql`${t.isControlPlane}`),
  ],
);

export const realmDomains = pgTable(
  "realm_domains",
  {
    domain: text().primaryKey(),
    realmId: text()
      .notNull()
      .references(() => realms.id, { onDelete: "cascade" }),
  },
  (t) => [index().on(t.realmId)],
);
