import { sql } from "drizzle-orm";
import { bigint, boolean, index, jsonb, type PgColumn, pgTable, text, uniqueIndex } from "drizzle-orm/pg-core";
import { createdAt, id, moment, uniqueOn } from "../columns";
import { organizationId } from "./organizations";
import { groups, owner } from "./principals";

export const scimDirectories = pgTable(
  "scim_directories",
  {
    id: id(),
    name: text().notNull().unique(uniqueOn("scim_directories", "name")),
    organizationId: organizationId(),
    tokenDigest: text().notNull().unique(uniqueOn("scim_directories", "token")),
    linksByEmail: boolean().notNull().default(false),
    feedsGroups: boolean().notNull(),
    syncsPasswords: boolean().notNull().default(false),
    managesAdmins: boolean().notNull().default(false),
    isActive: boolean().notNull().default(true),
    lastUsedAt: moment(),
    /** It succeeds only directories that were deleted before this. Deleting its own users does not reset it. */
    firstUserAt: moment(),
    createdAt: createdAt(),
  },
  (t) => [index().on(t.organizationId)],
);

const owned = () => ({
  directoryId: text()
    .notNull()
    .references(() => scimDirectories.id, { onDelete: "cascade" }),
  /** The attributes as the directory has set them, less `active` and `members`. */
  resource: jsonb().$type<Record<string, unknown>>().notNull(),
  /** The resource's `userName` or `displayName`, case-folded. */
  nameKey: text().notNull(),
  externalId: text(),
  position: bigint({ mode: "number" }).generatedAlwaysAsIdentity(),
  createdAt: createdAt(),
  updatedAt: createdAt(),
});

/** Where a user's resource has their manager (RFC 7643 §4.3). */
export const MANAGER_PATH = sql.raw("'{urn:ietf:params:scim:schemas:extension:enterprise:2.0:User,manager}'");

/** The manager's id or address, by which erasure finds a person in the resources of others. */
export const managerIn = (resource: PgColumn) => sql`lower(${resource} #> ${MANAGER_PATH} ->> 'value')`;

/** The users that a directory owns. */
export const scimUsers = pgTable(
  "scim_users",
  {
    id: owner().primaryKey(),
    ...owned(),
    /** `active` as the directory set it. A directory re-enables only an account that it disabled, so an admin's ban holds. */
    isActive: boolean().notNull().default(true),
    hasDisabled: boolean().notNull().default(false),
  },
  (t) => [
    uniqueIndex(uniqueOn("scim_users", "userName")).on(t.directoryId, t.nameKey),
    index().on(t.directoryId, t.externalId),
    index("scim_users_by_manager").using("hash", managerIn(t.resource)),
    index().on(t.directoryId, t.position),
  ],
);

export const scimGroups = pgTable(
  "scim_groups",
  {
    id: text()
      .primaryKey()
      .references(() => groups.id, { onDelete: "cascade" }),
    ...owned(),
  },
  (t) => [index().on(t.directoryId, t.nameKey), index().on(t.directoryId, t.position)],
);

/** The organization whose directory it was, or null for the realm's, and when the directory lost it. */
const released = () => ({ organizationId: organizationId(), createdAt: createdAt() });

/** The users of deleted directories, and members who were removed from one, until a directory takes them over. */
export const formerScimUsers = pgTable(
  "former_scim_users",
  { id: owner().primaryKey(), ...released(), hasDisabled: boolean().notNull().default(false) },
  (t) => [index().on(t.organizationId)],
);

/** The groups of deleted directories. A directory takes over no other group, since a group may carry roles. */
export const formerScimGroups = pgTable(
  "former_scim_groups",
  {
    id: text()
      .primaryKey()
      .references(() => groups.id, { onDelete: "cascade" }),
    ...released(),
  },
  (t) => [index().on(t.organizationId)],
);
