import { randomBytes } from "node:crypto";
import { allows, EVERY_APP, rolesIn } from "@/lib/access/evaluator";
import { loadMemberships } from "@/lib/access/memberships";
import { findRoleId, getRole } from "@/lib/access/roles/role";
import { createRole } from "@/lib/access/roles/write";
import { CONSOLE_APP, REALM_ADMIN } from "@/lib/operations/permissions";
import type { Work } from "@/lib/operations/work";
import { findGroupId, requireGroup } from "./groups/group";
import { createGroup } from "./groups/write";

export const ADMIN_ROLE = "System Admin";
export const ADMIN_GROUP = "Administrators";

/**
 * The id of a group whose members are realm admins: Administrators, unless it has lost `realm:admin` or has a script. A
 * group or role that only has the name never regains the permission, since anyone may have joined it in the meantime.
 */
export async function ensureAdministrators(work: Work): Promise<string> {
  const id = await findGroupId(work.db, ADMIN_GROUP);
  const makesAdmins = id && allows(rolesIn(await loadMemberships(work.db, id, null), CONSOLE_APP), REALM_ADMIN);
  if (makesAdmins && !(await requireGroup(work.db, id)).script) return id;
  const group = await createGroup.within(work, {
    name: id ? recovered(ADMIN_GROUP) : ADMIN_GROUP,
    description: "Its members can do everything in this realm.",
    boundTo: [EVERY_APP],
    roles: [await ensureAdminRole(work)],
  });
  return group.id;
}

async function ensureAdminRole(work: Work): Promise<string> {
  const id = await findRoleId(work.db, ADMIN_ROLE);
  if (id && (await getRole.within(work, { id })).permissions.includes(REALM_ADMIN)) return ADMIN_ROLE;
  const name = id ? recovered(ADMIN_ROLE) : ADMIN_ROLE;
  await createRole.within(work, {
    name,
    description: "Everything, in every app.",
    app: CONSOLE_APP,
    permissions: [REALM_ADMIN],
  });
  return name;
}

const recovered = (name: string) => `${name} (recovered ${randomBytes(3).toString("hex")})`;
