import { sql } from "drizzle-orm";
import { boolean, index, pgTable, text, uniqueIndex } from "drizzle-orm/pg-core";
import { createdAt, id, uniqueOn } from "../columns";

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
    createdAt: createdAt(),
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
