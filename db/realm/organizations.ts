import { sql } from "drizzle-orm";
import { boolean, index, jsonb, pgTable, primaryKey, text, uniqueIndex } from "drizzle-orm/pg-core";
import { createdAt, id, moment, textList, uniqueOn } from "../columns";
import { roles } from "./access";
import { byCreator, creator } from "./creators";
import { owner } from "./principals";

/** A business customer. */
export const organizations = pgTable("organizations", {
  id: id(),
  slug: text().notNull().unique(uniqueOn("organizations", "slug")),
  name: text().notNull(),
  /** Only the fields that were ever set. */
  branding: jsonb().$type<Record<string, unknown>>().notNull().default({}),
  policy: jsonb().$type<Record<string, unknown>>().notNull().default({}),
  createdAt: createdAt(),
});

/** The organization that owns a row. Null means that the realm owns it. */
export const organizationId = () => text().references(() => organizations.id, { onDelete: "cascade" });

/** Any number of organizations may claim a domain, but only one can verify it. */
export const organizationDomains = pgTable(
  "organization_domains",
  {
    id: id(),
    organizationId: organizationId().notNull(),
    domain: text().notNull(),
    verifiedAt: moment(),
  },
  (t) => [
    uniqueIndex().on(t.organizationId, t.domain),
    uniqueIndex(uniqueOn("organization_domains", "domain")).on(t.domain).where(sql`${t.verifiedAt} is not null`),
  ],
);

/** The realm has one set of organization roles, shared by all its organizations. */
export const organizationRoles = pgTable(
  "organization_roles",
  {
    id: id(),
    /** Immutable: the slug is the value of the `roles` claim. */
    slug: text().notNull().unique(uniqueOn("organization_roles", "slug")),
    name: text().notNull(),
    description: text(),
    permissions: textList(),
    isDefault: boolean().notNull().default(false),
    isBuiltIn: boolean().notNull().default(false),
    createdAt: createdAt(),
  },
  (t) => [uniqueIndex(uniqueOn("organization_roles", "isDefault")).on(t.isDefault).where(sql`${t.isDefault}`)],
);

const organizationRoleId = () =>
  text()
    .notNull()
    .references(() => organizationRoles.id, { onDelete: "cascade" });

/** Like a group, an organization role carries roles of apps. */
export const carriedRoles = pgTable(
  "carried_roles",
  {
    carrierId: organizationRoleId(),
    roleId: text()
      .notNull()
      .references(() => roles.id, { onDelete: "cascade" }),
  },
  (t) => [primaryKey({ columns: [t.carrierId, t.roleId] })],
);

export const members = pgTable(
  "members",
  {
    id: id(),
    organizationId: organizationId().notNull(),
    userId: owner(),
    status: text({ enum: ["active", "suspended"] }).notNull(),
    /** A directory lifts only a suspension of its own. */
    isSuspendedByDirectory: boolean().notNull().default(false),
    source: text({ enum: ["admin", "invitation", "sign_up", "sso", "scim"] }).notNull(),
    createdAt: createdAt(),
  },
  (t) => [uniqueIndex(uniqueOn("members", "user")).on(t.organizationId, t.userId), index().on(t.userId)],
);

export const memberRoles = pgTable(
  "member_roles",
  {
    memberId: text()
      .notNull()
      .references(() => members.id, { onDelete: "cascade" }),
    roleId: organizationRoleId(),
  },
  (t) => [primaryKey({ columns: [t.memberId, t.roleId] }), index().on(t.roleId)],
);

export const invitations = pgTable(
  "invitations",
  {
    id: id(),
    organizationId: organizationId().notNull(),
    email: text().notNull(),
    emailKey: text().notNull(),
    /** The slugs of organization roles. */
    roles: textList(),
    /** The member or the portal link that sent the invitation from the portal. */
    invitedBy: text(),
    creator: creator(),
    tokenDigest: text().notNull().unique(),
    createdAt: createdAt(),
    expiresAt: moment().notNull(),
  },
  (t) => [uniqueIndex().on(t.organizationId, t.emailKey), byCreator("invitations", t.creator)],
);

/** A one-time link into an organization's portal. Once the link is used, the row is the visitor's portal session. */
export const portalLinks = pgTable("portal_links", {
  id: id(),
  organizationId: organizationId().notNull(),
  /** The digest of the link's token, and once the link is used, of the visitor's cookie. */
  digest: text().notNull().unique(),
  areas: textList(),
  creator: creator(),
  usedAt: moment(),
  expiresAt: moment().notNull(),
});
