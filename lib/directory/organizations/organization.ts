import { eq, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import { type Database, onlyRow } from "@/db/database";
import { members, organizations } from "@/db/realm/organizations";
import { findRow } from "@/db/rows";
import type { Organization } from "@/lib/access/active-organization";
import type { Caller } from "@/lib/operations/caller";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Reading } from "@/lib/operations/work";
import { fieldError, orNotFound } from "@/lib/platform/errors";
import { identifier, timestamp } from "@/lib/platform/validation";
import { findOrganizationBySlug, NO_BRANDING, organizationBranding } from "@/lib/realms/organization-brand";
import { policyOf, policySchema } from "./policy";

const organizationView = z.object({
  id: z.string(),
  slug: z.string(),
  name: z.string(),
  domains: z.array(z.string()).describe("The verified ones."),
  memberCount: z.int(),
  policy: policySchema,
  createdAt: timestamp,
});

export const wholeView = organizationView.extend({
  branding: organizationBranding,
  policy: policySchema.optional().describe("In the portal, only with security:read."),
});

/** Managing an organization also needs `user:write`, since its login providers and directories can act as its members. */
export const MANAGES_ORGANIZATIONS = { permission: "organization:write" as const, alsoNeeds: ["user:write" as const] };

const listing = defineListing({
  table: organizations,
  sorts: { name: sql`lower(${organizations.name})`, createdAt: organizations.createdAt },
  defaultSort: "name",
  search: [organizations.name, organizations.slug],
});

export const listOrganizations = defineQuery({
  summary: "List organizations",
  route: "GET /organizations",
  permission: "organization:read",
  input: listing.input.extend({ userId: identifier.optional().describe("Only those that this user is a member of.") }),
  output: pageOf(organizationView),
  async run(reading, { userId, ...input }) {
    const isTheirs = sql`${organizations.id} in (select organization_id from members where user_id = ${userId})`;
    const page = await listing.read(reading, input, userId ? isTheirs : undefined);
    return { ...page, items: await presentOrganizations(reading.db, page.items) };
  },
});

export const getOrganization = defineQuery({
  summary: "Get an organization",
  route: "GET /organizations/{id}",
  permission: "organization:read",
  inPortal: ["organizations:read", "security:read"],
  input: byId,
  output: wholeView,
  run: (reading, { id }) => showOrganization(reading, id),
});

export const describeOrganization = async (reading: Reading, id: string) =>
  onlyRow(await presentOrganizations(reading.db, [await requireOrganization(reading, id)]));

export async function showOrganization(reading: Reading, id: string) {
  const organization = await describeOrganization(reading, id);
  return reading.caller.portal?.can("security:read") === false ? { ...organization, policy: undefined } : organization;
}

/** Whether the caller may see what belongs to this organization, or to the realm if the id is null. */
export const isVisibleToCaller = ({ portal }: Caller, organizationId: string | null) =>
  !portal || portal.organizationId === organizationId;

/** A portal caller finds only their own organization. */
export async function requireOrganization({ db, caller }: Reading, id: string): Promise<Organization> {
  const found = isVisibleToCaller(caller, id) ? await findRow(db, organizations, eq(organizations.id, id)) : undefined;
  return orNotFound(found, "organization");
}

/** The organization that a field `organization` names. In the portal it is always the caller's own. */
export async function organizationNamed(
  reading: Reading,
  slug: string | null | undefined,
): Promise<Organization | undefined> {
  const { db, caller } = reading;
  if (!slug) return caller.portal && requireOrganization(reading, caller.portal.organizationId);
  const found = await findOrganizationBySlug(db, slug);
  if (!found || !isVisibleToCaller(caller, found.id))
    throw fieldError("organization", `There is no organization "${slug}".`);
  return found;
}

/** Each row with the slug of its organization. */
export async function withOrganizations<Row extends { organizationId: string | null }>(db: Database, rows: Row[]) {
  const ids = rows.flatMap(({ organizationId }) => organizationId ?? []);
  const found = await db
    .select({ id: organizations.id, slug: organizations.slug })
    .from(organizations)
    .where(isAmong(organizations.id, ids));
  const slugs = new Map(found.map(({ id, slug }) => [id, slug]));
  return rows.map((row) => ({ ...row, organization: slugs.get(row.organizationId ?? "") ?? null }));
}

export async function presentOrganizations(db: Database, found: Organization[]) {
  const rows = await db.execute<{ id: string; domains: string[]; memberCount: number }>(sql`
    select o.id,
      array(select domain from organization_domains where organization_id = o.id and verified_at is not null order by 1) as domains,
      (select count(*)::int from ${members} m join users u on u.id = m.user_id and u.deleted_at is null
        where m.organization_id = o.id) as "memberCount"
    from unnest(${sql.param(found.map(({ id }) => id))}::text[]) o(id)`);
  const extras = new Map(rows.map((row) => [row.id, row]));
  return found.map((organization) => ({
    ...{ domains: [] as string[], memberCount: 0 },
    ...extras.get(organization.id),
    ...organization,
    policy: policyOf(organization),
    branding: { ...NO_BRANDING, ...organization.branding },
  }));
}

/** The organization and target of an event about something that belongs to an organization. */
export const eventIn = (organizationId: string | null, type: string, id: string) => ({
  organizationId: organizationId ?? undefined,
  target: { type, id },
});
