import { sql } from "drizzle-orm";
import { boolean, index, jsonb, pgTable, primaryKey, text, uniqueIndex } from "drizzle-orm/pg-core";
import { createdAt, id, moment, textList, uniqueOn } from "../columns";
import { groups } from "./principals";

export const apps = pgTable("apps", {
  id: id(),
  /** Immutable, so other tables refer to an app by it. */
  slug: text().notNull().unique(uniqueOn("apps", "slug")),
  displayName: text().notNull(),
  description: text(),
  /** The catalog: `resource:action` entries. */
  permissions: textList(),
  /** A label under the realm's primary domain. */
  subdomain: text().unique(uniqueOn("apps", "subdomain")),
  /** The realm settings that the app overrides, by section. */
  settings: jsonb().$type<Record<string, Record<string, unknown> | undefined>>().notNull().default({}),
  isSystem: boolean().notNull().default(false),
  createdAt: createdAt(),
});

export const roles = pgTable(
  "roles",
  {
    id: id(),
    name: text().notNull(),
    /** The role's name in tokens, if it differs: role names are unique in the realm, but several apps may each need an `admin`. */
    claim: text(),
    description: text(),
    app: text()
      .notNull()
      .references(() => apps.slug),
    /** Entries of the app's catalog, or one of the two bypass permissions. */
    permissions: textList(),
    createdAt: createdAt(),
    deletedAt: moment(),
  },
  (t) => [uniqueIndex(uniqueOn("roles", "name")).on(sql`lower(${t.name})`).where(sql`${t.deletedAt} is null`)],
);

export const groupRoles = pgTable(
  "group_roles",
  {
    groupId: text()
      .notNull()
      .references(() => groups.id, { onDelete: "cascade" }),
    roleId: text()
      .notNull()
      .references(() => roles.id, { onDelete: "cascade" }),
  },
  (t) => [primaryKey({ columns: [t.groupId, t.roleId] }), index().on(t.roleId)],
);
