import { type SQL, sql } from "drizzle-orm";
import { defineLookup } from "@/db/batch";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { onlyRow } from "@/db/database";
import { CONSOLE_APP, CONTROL_PLANE_APP, isOwnApp, REALM_ADMIN } from "@/lib/operations/permissions";
import { allows, type Membership, type Role, rolesIn } from "./evaluator";

export interface GroupMembership extends Membership {
  groupId: string;
}

const groupsWhere = (which: SQL) => sql`(
  select coalesce(json_agg(json_build_object('groupId', groups.id, 'group', groups.name, 'boundTo', groups.bound_to, 'roles', (
    select coalesce(json_agg(json_build_object('name', r.name, 'claim', r.claim, 'app', r.app, 'permissions', r.permissions) order by r.name), '[]')
    from roles r where r.id = any(array(select role_id from group_roles where group_id = groups.id)) and r.deleted_at is null
  )) order by groups.name), '[]')
  from groups where groups.deleted_at is null and ${which})`;

/**
 * The ids of the groups that count for a principal, at any depth, as an array. A group counts as being in itself.
 * UNION drops what it has already seen, which ends a cycle.
 *
 * An organization's group counts for a user only while they are an active member, and never while another organization
 * is active. Where it does not count, neither do the groups that it leads to.
 */
export const groupIdsOf = (principalId: SQL, activeOrganizationId: SQL = sql`null`) => sql`array(
    with recursive reached(id) as (
      select ${principalId}
      union
      select parent.id from reached, unnest(array(
        select m.group_id from group_members m
        where m.principal_id = reached.id and (
          select up.deleted_at is null and (up.organization_id is null or (
            up.organization_id = coalesce(${activeOrganizationId}, up.organization_id) and coalesce(
              (select own.status = 'active' from members own where own.organization_id = up.organization_id and own.user_id = ${principalId}),
              (select asker.type <> 'user' from principals asker where asker.id = ${principalId}))))
          from groups up where up.id = m.group_id)
      )) parent(id)
    ) select id from reached)`;

/** Those groups with their roles, in one query. */
export const membershipsOf = (principalId: SQL, activeOrganizationId: SQL) =>
  groupsWhere(sql`groups.id = any(${groupIdsOf(principalId, activeOrganizationId)})`);

const lookUp = defineLookup<GroupMembership[], [string, string | null]>(
  membershipsOf(sql`(given.item ->> 0)`, sql`(given.item ->> 1)`),
);

/** The last argument is the organization that the token or request acts for, or null for none. */
export const loadMemberships = (db: Database, principalId: string, activeOrganizationId: string | null) =>
  lookUp(db, [principalId, activeOrganizationId]);

/** The roles that a principal holds, or would if every group were bound and everything deleted were restored. */
export async function rolesWithinReach(db: Database, principalId: string): Promise<Role[]> {
  const rows = await db.execute<Pick<Role, keyof Role>>(sql`
    with recursive reached(id) as (
      select ${principalId}::text union select m.group_id from reached join group_members m on m.principal_id = reached.id
    )
    select name, app, permissions from roles
    where id in (select role_id from group_roles where group_id in (select id from reached))`);
  return [...rows];
}

/** The groups whose own roles give a permission, as the evaluator judges each. */
export async function groupsGranting(db: Database, app: string, permission: string): Promise<GroupMembership[]> {
  const { withRoles } = onlyRow(
    await db.execute<{ withRoles: GroupMembership[] }>(
      sql`select ${groupsWhere(sql`groups.id in (select group_id from group_roles)`)} as "withRoles"`,
    ),
  );
  return withRoles.filter((group) => allows(rolesIn([group], app), permission));
}

/** Those of these principals that have, or could have, some power over Gjallar itself. */
export async function powerfulIds(db: Database, principalIds: string[]): Promise<string[]> {
  const rows = await db.execute<{ id: string }>(sql`
    with recursive holders(id) as (
      select gr.group_id from group_roles gr join roles r on r.id = gr.role_id
      where r.app in (${CONSOLE_APP}, ${CONTROL_PLANE_APP}) or ${REALM_ADMIN} = any(r.permissions)
      union
      select m.principal_id from holders join group_members m on m.group_id = holders.id
    )
    select id from holders where ${isAmong(sql`id`, principalIds)}`);
  return rows.map(({ id }) => id);
}

/** Whether a role gives any power over Gjallar itself. No organization role carries such a one. */
export const isPowerful = ({ app, permissions }: Role) => isOwnApp(app) || permissions.includes(REALM_ADMIN);

export const hasPower = async (db: Database, principalId: string) =>
  (await rolesWithinReach(db, principalId)).some(isPowerful);
