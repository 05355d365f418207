import { randomBytes } from "node:crypto";
import { allows, EVERY_APP, rolesIn } from "@/lib/access/evaluator";
import { loadMemberships } from "@/lib/access/memberships";
import { createRole, findRoleId, getRole } from "@/lib/access/roles";
import { CONSOLE_APP, REALM_ADMIN } from "@/lib/operations/permissions";
import type { Work } from "@/lib/operations/work";
import { findGroupId } from "./groups/group";
import { createGroup } from "./groups/write";

const ROLE = "System Admin";
const GROUP = "Administrators";

/**
 * The id of a group whose members are realm admins: Administrators, unless that has lost its power. A group or role
 * that merely has the name is never given it back, since anyone may have joined it in the meantime.
 */
export async function ensureAdministrators(work: Work): Promise<string> {
  const id = await findGroupId(work.db, GROUP);
  if (id && allows(rolesIn(await loadMemberships(work.db, id), CONSOLE_APP), REALM_ADMIN)) return id;
  const group = await createGroup.within(work, {
    name: id ? recovered(GROUP) : GROUP,
    description: "Its members can do everything in this realm.",
    boundTo: [EVERY_APP],
    roles: [await ensureAdminRole(work)],
  });
  return group.id;
}

async function ensureAdminRole(work: Work): Promise<string> {
  const id = await findRoleId(work.db, ROLE);
  if (id && (await getRole.within(work, { id })).permissions.includes(REALM_ADMIN)) return ROLE;
  const name = id ? recovered(ROLE) : ROLE;
  await createRole.within(work, {
    name,
    description: "Everything, in every app.",
    app: CONSOLE_APP,
    permissions: [REALM_ADMIN],
  });
  return name;
}

const recovered = (name: string) => `${name} (recovered ${randomBytes(3).toString("hex")})`;
