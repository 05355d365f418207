import { and, eq, isNull } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { roles } from "@/db/realm/access";
import { groups } from "@/db/realm/principals";
import { allows, bypassFor, grantableIn, type Role, rolesIn } from "@/lib/access/evaluator";
import { type GroupMembership, loadMemberships } from "@/lib/access/memberships";
import { isRealmAdmin, privilegesOf } from "@/lib/access/power/privileges";
import { isOwnApp, REALM_ADMIN } from "@/lib/operations/permissions";

export const adviceView = z.object({
  change: z.enum(["bind_group", "join_group", "match_script", "assign_role", "create_role"]),
  message: z.string(),
  groupId: z.string().optional(),
});
type Advice = z.output<typeof adviceView>;

interface Wanted {
  who: string;
  app: string;
  catalog: string[];
  permission: string;
}

/** How many permissions the roles give besides the wanted one. Those of other apps count as they are listed. */
function surplusOf(given: Role[], { app, catalog, permission }: Wanted): number {
  const ofApp = given.filter((role) => role.app === app);
  const more = grantableIn(catalog).filter((name) => name !== permission && allows(ofApp, name));
  return more.length + given.filter((role) => role.app !== app).flatMap((role) => role.permissions).length;
}

/** The groups that are worth joining, with the one that gives the least besides first. None gives power that was not asked about. */
export async function narrowestFirst(db: Database, granting: GroupMembership[], wanted: Wanted) {
  const ids = granting.map(({ groupId }) => groupId);
  const power = await privilegesOf(db, ids);
  const rows = await db.select().from(groups).where(isAmong(groups.id, ids));
  const isTooMuch = (id: string) =>
    wanted.permission !== REALM_ADMIN &&
    power.get(id)?.some((privilege) => isRealmAdmin(privilege) || ("app" in privilege && !isOwnApp(wanted.app)));

  const ranked = granting
    .filter(({ groupId }) => !isTooMuch(groupId))
    .map(async ({ groupId: id, group: name }) => {
      // Joining a group also gives the roles of the groups that it is in.
      const given = (await loadMemberships(db, id, null)).flatMap((group) => group.roles);
      return {
        id,
        name,
        surplus: surplusOf(given, wanted),
        isScripted: rows.some((row) => row.id === id && row.script),
      };
    });
  return (await Promise.all(ranked)).sort(
    (a, b) => Number(a.isScripted) - Number(b.isScripted) || a.surplus - b.surplus,
  );
}

/** The changes that would each give a missing permission, the smallest first. */
export async function adviseOn(
  db: Database,
  wanted: Wanted,
  own: GroupMembership[],
  [best]: Awaited<ReturnType<typeof narrowestFirst>>,
): Promise<Advice[]> {
  const { who, app, permission } = wanted;
  const gives = (role: Role) =>
    role.app === app && [permission, bypassFor(permission)].some((held) => role.permissions.includes(held));
  const besides = (surplus: number) =>
    surplus ? ` That also gives ${surplus} other permission${surplus > 1 ? "s" : ""}.` : "";
  const options: (Advice & { surplus: number })[] = [];

  if (best) {
    const { id: groupId, name, surplus, isScripted } = best;
    const how = isScripted ? `Have the script of the group ${name} match ${who}.` : `Add ${who} to the group ${name}.`;
    options.push({
      change: isScripted ? "match_script" : "join_group",
      groupId,
      surplus,
      message: how + besides(surplus),
    });
  }
  for (const group of own.filter((one) => one.roles.some(gives))) {
    const surplus = surplusOf(rolesIn([{ ...group, boundTo: [app] }], app), wanted);
    const message = `Bind the group ${group.group} to ${app}, for all of its members.${besides(surplus)}`;
    options.push({ change: "bind_group", groupId: group.groupId, surplus, message });
  }
  options.sort((a, b) => a.surplus - b.surplus);

  const ofApp = await db
    .select()
    .from(roles)
    .where(and(eq(roles.app, app), isNull(roles.deletedAt)))
    .orderBy(roles.name);
  const [role] = ofApp
    .filter((one) => gives(one) && !one.permissions.includes(REALM_ADMIN))
    .map((one) => ({ name: one.name, surplus: surplusOf([one], wanted) }))
    .sort((a, b) => a.surplus - b.surplus);
  const isNarrower = (surplus: number) => options.every((option) => surplus < option.surplus);
  const inGroup = `a group that is bound to ${app} and has ${who} in it`;
  if (role && isNarrower(role.surplus))
    options.push({
      change: "assign_role",
      surplus: role.surplus,
      message: `Give the role ${role.name} to ${inGroup}.${besides(role.surplus)}`,
    });
  if (isNarrower(0))
    options.push({
      change: "create_role",
      surplus: 0,
      message: `Create a role of ${app} with only ${permission}, and give it to ${inGroup}.`,
    });
  return options;
}
