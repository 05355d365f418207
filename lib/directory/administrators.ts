import { EVERY_APP } from "@/lib/access/evaluator";
import { createRole, findRoleId, getRole, updateRole } from "@/lib/access/roles";
import { CONSOLE_APP, REALM_ADMIN } from "@/lib/operations/permissions";
import type { Work } from "@/lib/operations/work";
import { findGroupId, requireGroup } from "./groups/group";
import { createGroup, updateGroup } from "./groups/write";

const ROLE = "System Admin";
const GROUP = "Administrators";

/** Returns the id of the Administrators group, after restoring whatever it needs to make its members admins. */
export async function ensureAdministrators(work: Work): Promise<string> {
  await ensureAdminRole(work);
  const id = await findGroupId(work.db, GROUP);
  if (!id) {
    const description = "Its members can do everything in this realm.";
    return (await createGroup.within(work, { name: GROUP, description, boundTo: [EVERY_APP], roles: [ROLE] })).id;
  }
  const { boundTo, roles } = await requireGroup(work.db, id);
  await updateGroup.within(work, {
    id,
    boundTo: boundTo.includes(CONSOLE_APP) ? boundTo : [EVERY_APP],
    roles: [...roles, ROLE],
  });
  return id;
}

async function ensureAdminRole(work: Work): Promise<void> {
  const id = await findRoleId(work.db, ROLE);
  if (id) {
    const { permissions } = await getRole.within(work, { id });
    await updateRole.within(work, { id, permissions: [...permissions, REALM_ADMIN] });
  } else {
    await createRole.within(work, {
      name: ROLE,
      description: "Everything, in every app.",
      app: CONSOLE_APP,
      permissions: [REALM_ADMIN],
    });
  }
}
