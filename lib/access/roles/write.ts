import { and, eq, isNotNull, sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { roles } from "@/db/realm/access";
import { findRow, insertRow, updateRow } from "@/db/rows";
import { entityEvent } from "@/lib/audit/record";
import { defineCommand } from "@/lib/operations/operation";
import {
  assertAllKnown,
  assertUnchanged,
  assertUnused,
  byId,
  changesTo,
  chosenId,
  confirmableById,
  nameTakenSince,
} from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { clearable, line, listOf, slug } from "@/lib/platform/validation";
import { loadOrganizationRoles } from "../active-organization";
import { appCatalog, isGrantable } from "../catalog";
import { assertHoldsAll } from "../escalation";
import { lockAccess } from "../lock";
import { findRoleId, groupsCarrying, requireRole, roleView } from "./role";

const fields = z.strictObject({
  name: line(),
  claim: clearable(line(255)).optional().describe("Its name in tokens, if that is another. Roles can share one."),
  description: clearable(line(1000)).optional(),
  app: slug,
  permissions: listOf(line(), 1000).optional(),
});

export const createRole = defineCommand({
  summary: "Create a role",
  route: "POST /roles",
  status: 201,
  permission: "permission-role:write",
  input: fields.extend({ id: chosenId }),
  output: roleView,
  async run({ db, record }, input) {
    const values = { ...input, permissions: await checkedPermissions(db, input.app, input.permissions ?? []) };
    const role = await insertRow(db, roles, values);
    await record(entityEvent("role.created", role.id, role.name));
    return role;
  },
});

export const updateRole = defineCommand({
  summary: "Change a role",
  route: "PATCH /roles/{id}",
  table: roles,
  permission: "permission-role:write",
  input: fields.partial().extend(byId.shape),
  output: roleView,
  async run(work, { id, ...patch }) {
    const { db, caller, record } = work;
    await lockAccess(db);
    const role = await requireRole(db, id);
    assertUnchanged("app", role.app, patch.app);
    const permissions = patch.permissions && (await checkedPermissions(db, role.app, patch.permissions));
    const changes = changesTo(role, { ...patch, permissions });
    if (!changes) return role;
    assertHoldsAll(caller, [role]);
    const updated = await updateRow(db, roles, id, changes);
    await record(entityEvent("role.updated", id, updated.name, changes));
    return updated;
  },
});

export const deleteRole = defineCommand({
  summary: "Delete a role; it can be restored, and is then back in its groups",
  route: "DELETE /roles/{id}",
  permission: "permission-role:write",
  input: confirmableById,
  output: z.void(),
  async run(work, { id, confirm }) {
    const { db, caller, record } = work;
    await lockAccess(db);
    const role = await requireRole(db, id);
    assertHoldsAll(caller, [role]);
    assertUnused(
      [
        ...(await groupsCarrying(db, [id])).map(({ name }) => `group ${name}`),
        ...(
          await loadOrganizationRoles(db, sql`o.id in (select carrier_id from carried_roles where role_id = ${id})`)
        ).map(({ slug }) => `organization role ${slug}`),
      ],
      confirm,
    );
    await db.update(roles).set({ deletedAt: new Date() }).where(eq(roles.id, id));
    await record(entityEvent("role.deleted", id, role.name));
  },
});

export const restoreRole = defineCommand({
  summary: "Restore a deleted role, less what has left the catalog since",
  route: "POST /roles/{id}/restore",
  permission: "permission-role:write",
  input: byId,
  output: roleView,
  async run(work, { id }) {
    const { db, record } = work;
    await lockAccess(db);
    const found = await findRow(db, roles, and(eq(roles.id, id), isNotNull(roles.deletedAt)));
    const role = orNotFound(found, "deleted role");
    if (await findRoleId(db, role.name)) throw nameTakenSince("role", role.name);
    const catalog = await appCatalog(db, role.app);
    const permissions = role.permissions.filter((held) => isGrantable(catalog, held));
    await record(entityEvent("role.restored", id, role.name));
    return await updateRow(db, roles, id, { deletedAt: null, permissions });
  },
});

/** `app:resource:action` is accepted for the role's own app, and stored without it. */
async function checkedPermissions(db: Database, app: string, given: string[]): Promise<string[]> {
  const catalog = await appCatalog(db, app);
  const names = given.map((name) =>
    name.startsWith(`${app}:`) && name.split(":").length === 3 ? name.slice(app.length + 1) : name,
  );
  assertAllKnown("permissions", names, (name) => isGrantable(catalog, name), `${app} permission`);
  return [...new Set(names)];
}
