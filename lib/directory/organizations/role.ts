import { and, eq, isNull, sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { roles } from "@/db/realm/access";
import { carriedRoles, organizationRoles } from "@/db/realm/organizations";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { BUILT_IN_NAMES } from "@/lib/operations/organization-permissions";
import { byId } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { timestamp } from "@/lib/platform/validation";
import { OWNER } from "./rank";

export type OrganizationRole = typeof organizationRoles.$inferSelect;

export const organizationRoleView = z.object({
  id: z.string(),
  slug: z.string(),
  name: z.string(),
  description: z.string().nullable(),
  permissions: z.array(z.string()),
  roles: z.array(z.string()),
  isDefault: z.boolean(),
  isBuiltIn: z.boolean(),
  createdAt: timestamp,
});

const listing = defineListing({
  table: organizationRoles,
  sorts: { name: sql`lower(${organizationRoles.name})` },
  defaultSort: "name",
  search: [organizationRoles.name, organizationRoles.slug],
});

export const BUILT_IN_ROLES = [
  {
    slug: OWNER,
    name: "Owner",
    description: "Has the last word, and appoints admins.",
    permissions: BUILT_IN_NAMES.toSorted(),
  },
  {
    slug: "admin",
    name: "Admin",
    description: "Manages everything but owners and admins.",
    permissions: BUILT_IN_NAMES.toSorted(),
  },
  { slug: "member", name: "Member", description: null, isDefault: true },
];

export async function presentRoles(db: Database, found: OrganizationRole[]) {
  const carried = await db
    .select({ carrierId: carriedRoles.carrierId, name: roles.name })
    .from(carriedRoles)
    .innerJoin(roles, and(eq(roles.id, carriedRoles.roleId), isNull(roles.deletedAt)));
  return found.map((role) => ({
    ...role,
    roles: carried.flatMap(({ carrierId, name }) => (carrierId === role.id ? name : [])).sort(),
  }));
}

export async function requireOrganizationRole(db: Database, id: string) {
  const found = await db.select().from(organizationRoles).where(eq(organizationRoles.id, id));
  return orNotFound((await presentRoles(db, found))[0], "organization role");
}

export const listOrganizationRoles = defineQuery({
  summary: "List the roles that members of organizations can have",
  route: "GET /organization-roles",
  permission: "organization:read",
  inPortal: ["users:read", "invitations:read"],
  input: listing.input,
  output: pageOf(organizationRoleView),
  async run(reading, input) {
    const page = await listing.read(reading, input);
    return { ...page, items: await presentRoles(reading.db, page.items) };
  },
});

export const getOrganizationRole = defineQuery({
  summary: "Get an organization role",
  route: "GET /organization-roles/{id}",
  permission: "organization:read",
  input: byId,
  output: organizationRoleView,
  run: ({ db }, { id }) => requireOrganizationRole(db, id),
});
