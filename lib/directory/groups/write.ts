import { eq } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { groupRoles } from "@/db/realm/access";
import { groups } from "@/db/realm/principals";
import { assertAppsExist } from "@/lib/access/apps";
import { assertMayManage } from "@/lib/access/escalation";
import { EVERY_APP } from "@/lib/access/evaluator";
import { keepAnAdmin } from "@/lib/access/last-admin";
import { findRoleId } from "@/lib/access/roles";
import { defineCommand } from "@/lib/operations/operation";
import { CONSOLE_APP } from "@/lib/operations/permissions";
import { byId, changesTo, chosenId, resolveAll } from "@/lib/operations/rules";
import { clearable, line, listOf } from "@/lib/platform/validation";
import { addPrincipal } from "../principals";
import { groupView, requireGroup } from "./group";
import { membersField, replaceMembers } from "./members";

const fields = z.strictObject({
  name: line(),
  description: clearable(line(1000)).optional(),
  boundTo: listOf(line(63)).optional().describe(`The apps in which the group's roles count, or "${EVERY_APP}".`),
  roles: listOf(line()).optional(),
  members: membersField.optional(),
});

export const createGroup = defineCommand({
  summary: "Create a group",
  route: "POST /groups",
  status: 201,
  permission: "authorization-group:write",
  input: fields.extend({ id: chosenId }),
  output: groupView,
  async run(work, { roles = [], members = {}, boundTo = [CONSOLE_APP], ...input }) {
    const { db, record } = work;
    await assertAppsExist(db, "boundTo", boundTo, EVERY_APP);
    const id = await addPrincipal(db, "group", input.id);
    await db.insert(groups).values({ ...input, id, boundTo });
    await replaceRoles(db, id, await roleIdsOf(db, roles));
    await assertMayManage(work, id);
    await record({ action: "group.created", target: { type: "group", id }, metadata: { name: input.name } });
    await replaceMembers(work, id, members);
    return requireGroup(db, id);
  },
});

export const updateGroup = defineCommand({
  summary: "Change a group",
  route: "PATCH /groups/{id}",
  permission: "authorization-group:write",
  input: fields.partial().extend(byId.shape),
  output: groupView,
  async run(work, { id, roles, members = {}, ...patch }) {
    const { db, record } = work;
    await keepAnAdmin(work);
    const group = await requireGroup(db, id);
    await assertMayManage(work, id);
    await assertAppsExist(db, "boundTo", patch.boundTo ?? [], EVERY_APP);

    const changes = changesTo(group, patch);
    if (changes) await db.update(groups).set(changes).where(eq(groups.id, id));
    const { roleIds } = changesTo(group, { roleIds: roles && (await roleIdsOf(db, roles)) }) ?? {};
    if (roleIds) {
      await replaceRoles(db, id, roleIds);
      await assertMayManage(work, id);
    }
    const changed = [...Object.keys(changes ?? {}), ...(roleIds ? ["roles"] : [])];
    if (changed.length) {
      await record({
        action: "group.updated",
        target: { type: "group", id },
        metadata: { name: patch.name ?? group.name, fields: changed },
      });
    }
    await replaceMembers(work, id, members);
    return requireGroup(db, id);
  },
});

const roleIdsOf = async (db: Database, names: string[]) =>
  (await resolveAll("roles", names, (name) => findRoleId(db, name), "role")).sort();

async function replaceRoles(db: Database, groupId: string, roleIds: string[]): Promise<void> {
  await db.delete(groupRoles).where(eq(groupRoles.groupId, groupId));
  if (roleIds.length) await db.insert(groupRoles).values(roleIds.map((roleId) => ({ groupId, roleId })));
}
