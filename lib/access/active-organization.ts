import { and, eq, type SQL, sql } from "drizzle-orm";
import { defineLookup, KEY } from "@/db/batch";
import type { Database } from "@/db/database";
import { members, organizations } from "@/db/realm/organizations";
import { organizationCatalog } from "@/lib/operations/organization-permissions";
import type { Settings } from "@/lib/realms/settings/schema";
import type { Membership, Role } from "./evaluator";
import { accessIn, EVERY_APP } from "./evaluator";
import { isPowerful } from "./power/privileges";

/** The pseudo-app for an organization's own permissions. The name is not a valid slug, so no real app has it. */
export const ORGANIZATION_APP = "_organization";

export type Organization = typeof organizations.$inferSelect;

/** An organization role, in the shape of a group membership for the evaluator. */
export interface RoleMembership extends Membership {
  roleId: string;
  slug: string;
}

/** A user in the organization that is active for them. */
export interface ActiveOrganization {
  organization: Organization;
  memberships: RoleMembership[];
}

const isActiveMember = (userId: string) => and(eq(members.userId, userId), eq(members.status, "active"));

/** Undefined unless the user is an active member. */
export async function loadActiveOrganization(
  db: Database,
  userId: string,
  organizationId: string,
): Promise<ActiveOrganization | undefined> {
  const [row] = await db
    .select({ organization: organizations, memberId: members.id })
    .from(members)
    .innerJoin(organizations, eq(organizations.id, members.organizationId))
    .where(and(isActiveMember(userId), eq(members.organizationId, organizationId)));
  return row && { organization: row.organization, memberships: await loadRolesOfMember(db, row.memberId) };
}

/** The organizations in which the user is an active member, sorted by name. */
export const organizationsOf = defineLookup<Pick<Organization, "id" | "slug" | "name" | "policy">[]>(sql`(
  select coalesce(json_agg(json_build_object('id', id, 'slug', slug, 'name', name, 'policy', policy) order by lower(name), id), '[]')
  from ${organizations} where id = any(array(select organization_id from ${members} where user_id = ${KEY} and status = 'active')))`);

export const loadRolesOfMember = (db: Database, memberId: string) =>
  loadOrganizationRoles(db, sql`o.id in (select role_id from member_roles where member_id = ${memberId})`);

export async function loadOrganizationRoles(db: Database, which: SQL = sql`true`): Promise<RoleMembership[]> {
  const rows = await db.execute<{ id: string; slug: string; name: string; permissions: string[]; carried: Role[] }>(sql`
    select o.id, o.slug, o.name, o.permissions, (
      select coalesce(json_agg(json_build_object('name', r.name, 'claim', r.claim, 'app', r.app, 'permissions', r.permissions) order by r.name), '[]')
      from carried_roles c join roles r on r.id = c.role_id and r.deleted_at is null
      where c.carrier_id = o.id
    ) as carried
    from organization_roles o where ${which} order by o.slug`);
  return rows.map(({ id, slug, name, permissions, carried }) => ({
    roleId: id,
    slug,
    group: name,
    boundTo: [EVERY_APP],
    // A role can gain `realm:admin` after it was attached.
    roles: [{ name: slug, app: ORGANIZATION_APP, permissions }, ...carried.filter((role) => !isPowerful(role))],
  }));
}

/** The slugs of the roles, and their permissions. */
export const accessInOrganization = (settings: Pick<Settings, "organizations">, memberships: Membership[]) =>
  accessIn(memberships, ORGANIZATION_APP, organizationCatalog(settings));
