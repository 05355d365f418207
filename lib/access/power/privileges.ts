import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import type { Caller } from "@/lib/operations/caller";
import { CONSOLE_APP, CONTROL_PLANE_APP, isOwnApp, REALM_ADMIN } from "@/lib/operations/permissions";
import { AppError } from "@/lib/platform/errors";
import type { Role } from "../evaluator";

/** A permission of Gjallar itself, or membership of a protected group. Only its holders and realm admins may grant it. */
export type Privilege = { app: string; permission: string } | { groupId: string; name: string };

export const REALM_ADMIN_PRIVILEGE: Privilege = { app: CONSOLE_APP, permission: REALM_ADMIN };

export const isRealmAdmin = (privilege: Privilege) => "app" in privilege && privilege.permission === REALM_ADMIN;

export const privilegesIn = ({ app, permissions }: Pick<Role, "app" | "permissions">): Privilege[] =>
  permissions.flatMap((permission) =>
    permission === REALM_ADMIN ? REALM_ADMIN_PRIVILEGE : isOwnApp(app) ? { app, permission } : [],
  );

/** Whether a role gives any privilege over Gjallar itself. No organization role may include such a role. */
export const isPowerful = ({ app, permissions }: Role) => isOwnApp(app) || permissions.includes(REALM_ADMIN);

/**
 * The privileges of each given principal that has any. Dormant and deleted ones count, since they may come back. The
 * query walks up from each principal, so a group's size costs nothing.
 */
export async function privilegesOf(db: Database, principalIds: string[]): Promise<Map<string, Privilege[]>> {
  const found = new Map<string, Privilege[]>();
  if (!principalIds.length) return found;
  type Row = { origin: string; groupId: string; name: string; isProtected: boolean; roles: Role[] | null };
  const rows = await db.execute<Row>(sql`
    with recursive reached(origin, id) as (
      select id, id from unnest(${sql.param(principalIds)}::text[]) id
      union
      select origin, parent.id
      from reached, unnest(array(select group_id from group_members where principal_id = reached.id)) parent(id)
    )
    select origin, g.* from reached, lateral (
      select groups.id as "groupId", groups.name, groups.is_protected as "isProtected", (
        select json_agg(json_build_object('app', r.app, 'permissions', r.permissions)) from roles r
        where r.id = any(array(select role_id from group_roles where group_id = groups.id))
          and (r.app in (${CONSOLE_APP}, ${CONTROL_PLANE_APP}) or ${REALM_ADMIN} = any(r.permissions))
      ) as roles
      from groups where groups.id = reached.id offset 0
    ) g where g."isProtected" or g.roles is not null`);
  for (const { origin, groupId, name, isProtected, roles } of rows) {
    const own = [...(roles ?? []).flatMap(privilegesIn), ...(isProtected ? [{ groupId, name }] : [])];
    if (own.length) found.set(origin, [...(found.get(origin) ?? []), ...own]);
  }
  return found;
}

/** The given principals that have, or could regain, some privilege. */
export const powerfulIds = async (db: Database, ids: string[]) => [...(await privilegesOf(db, ids)).keys()];

export const hasPower = async (db: Database, principalId: string) => (await privilegesOf(db, [principalId])).size > 0;

export function holds(caller: Caller, privilege: Privilege): boolean {
  if (caller.can(REALM_ADMIN)) return true;
  if ("groupId" in privilege) return caller.isIn?.(privilege.groupId) ?? false;
  return !isRealmAdmin(privilege) && caller.can(privilege.permission, privilege.app);
}

export const describePrivilege = (privilege: Privilege) =>
  "groupId" in privilege ? `the protected group ${privilege.name}` : `the permission ${privilege.permission}`;

export function assertHolds(caller: Caller, privileges: Privilege[]): void {
  const lacking = privileges.find((privilege) => !holds(caller, privilege));
  if (!lacking) return;
  const but = "groupId" in lacking ? "which you are not in" : "which you do not have";
  throw new AppError("escalation", `This involves ${describePrivilege(lacking)}, ${but}.`);
}
