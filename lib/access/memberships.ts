import { type SQL, sql } from "drizzle-orm";
import { defineLookup } from "@/db/batch";
import type { Database } from "@/db/database";
import { onlyRow } from "@/db/database";
import { allows, type Membership, rolesIn } from "./evaluator";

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

/** The groups of `groupIdsOf` with their roles, in one query. */
export const membershipsOf = (principalId: SQL, activeOrganizationId: SQL) =>
  groupsWhere(sql`groups.id = any(${groupIdsOf(principalId, activeOrganizationId)})`);

const lookUp = defineLookup<GroupMembership[], [string, string | null]>(
  membershipsOf(sql`(given.item ->> 0)`, sql`(given.item ->> 1)`),
);

/** The last argument is the organization that the token or request acts for, or null for none. */
export const loadMemberships = (db: Database, principalId: string, activeOrganizationId: string | null) =>
  lookUp(db, [principalId, activeOrganizationId]);

/** The groups whose own roles give a permission, as the evaluator judges each. */
export async function groupsGranting(db: Database, app: string, permission: string): Promise<GroupMembership[]> {
  const { withRoles } = onlyRow(
    await db.execute<{ withRoles: GroupMembership[] }>(
      sql`select ${groupsWhere(sql`groups.id in (select group_id from group_roles)`)} as "withRoles"`,
    ),
  );
  return withRoles.filter((group) => allows(rolesIn([group], app), permission));
}
