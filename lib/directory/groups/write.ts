import { and, eq, inArray, isNull } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { groupRoles, roles as rolesTable } from "@/db/realm/access";
import { groups } from "@/db/realm/principals";
import { insertRow } from "@/db/rows";
import { assertAppsExist } from "@/lib/access/apps/app";
import { replaceDefaultGroup, usesAsDefault } from "@/lib/access/default-groups";
import { assertMayManage } from "@/lib/access/escalation";
import { EVERY_APP } from "@/lib/access/evaluator";
import { lockAccess } from "@/lib/access/lock";
import { findRoleId } from "@/lib/access/roles/role";
import { entityEvent } from "@/lib/audit/record";
import { defineCommand } from "@/lib/operations/operation";
import { CONSOLE_APP } from "@/lib/operations/permissions";
import { assertUnchanged, byId, changesTo, chosenId, resolveAll } from "@/lib/operations/rules";
import { AppError, fieldError } from "@/lib/platform/errors";
import { clearable, emailAddress, line, listOf, slug } from "@/lib/platform/validation";
import { assertDistinctName } from "../look-alikes";
import { organizationNamed } from "../organizations/organization";
import { addPrincipal } from "../principals";
import { compileScript } from "../scripts/compile";
import { recomputeGroup } from "../scripts/recompute";
import { reviewWithheld } from "../scripts/withheld";
import { type Group, groupView, requireGroup, scriptField } from "./group";
import { membersField, replaceMembers } from "./members";

const fields = z.strictObject({
  name: line(),
  description: clearable(line(1000)).optional(),
  boundTo: listOf(line(63), 1000).optional().describe(`The apps in which the group's roles count, or "${EVERY_APP}".`),
  organization: slug
    .optional()
    .describe("It then counts only for that one's active members, and is deleted with it. It cannot be changed."),
  isProtected: z
    .boolean()
    .optional()
    .describe(
      "Its name and its effective members then change only as a console permission does. For realm admins to set.",
    ),
  roles: listOf(line(), 1000).optional(),
  members: membersField.optional(),
  script: scriptField.nullable().optional(),
  email: clearable(emailAddress).optional(),
  emailMode: groupView.shape.emailMode
    .optional()
    .describe("Whether mail goes to the group's address, or to each member."),
});

export const createGroup = defineCommand({
  summary: "Create a group",
  route: "POST /groups",
  status: 201,
  permission: "authorization-group:write",
  input: fields.extend({ id: chosenId }),
  output: groupView,
  async run(work, { roles = [], members = {}, boundTo = [CONSOLE_APP], organization, ...input }) {
    const { db, record } = work;
    await lockAccess(db);
    await assertAppsExist(db, "boundTo", boundTo, EVERY_APP);
    const organizationId = (await organizationNamed(work, organization))?.id;
    await assertDistinctName(db, "group", input);
    const id = await addPrincipal(db, "group", input.id);
    const emailMode = input.emailMode ?? (input.email ? "shared" : "expand");
    const group = await insertRow(db, groups, {
      ...input,
      id,
      boundTo,
      organizationId,
      emailMode,
      scriptReads: readsOf(input.script),
    });
    assertReachableByMail(group);
    await replaceRoles(db, id, await roleIdsOf(db, roles));
    await record(entityEvent("group.created", id, input.name));
    await replaceMembers(work, group, members);
    if (group.script) await recomputeGroup(work, group, { isNew: true });
    return requireGroup(db, id);
  },
});

export const updateGroup = defineCommand({
  summary: "Change a group; without its script, its users stay as manual members",
  route: "PATCH /groups/{id}",
  table: groups,
  permission: "authorization-group:write",
  input: fields.partial().extend(byId.shape),
  output: groupView,
  async run(work, { id, roles, members = {}, organization, ...patch }) {
    const { db, record } = work;
    await lockAccess(db);
    const before = await requireGroup(db, id);
    assertUnchanged("organization", before.organization ?? "", organization);
    await assertMayManage(work, id);
    await assertAppsExist(db, "boundTo", patch.boundTo ?? [], EVERY_APP);

    const changes = changesTo(before, patch);
    if (changes?.name) await assertDistinctName(db, "group", { id, name: changes.name });
    const hasNewScript = changes?.script !== undefined;
    const derived = hasNewScript ? { scriptReads: readsOf(changes.script), scriptError: null } : {};
    const group = { ...before, ...changes, ...derived };
    assertReachableByMail(group);
    if (changes)
      await db
        .update(groups)
        .set({ ...changes, ...derived })
        .where(eq(groups.id, id));

    if (changes?.name) await replaceDefaultGroup(db, before.name, changes.name);
    const [use] = changes?.script ? await usesAsDefault(db, group.name) : [];
    if (use) throw fieldError("script", `The ${use} adds users to this group. Take it out there first.`);

    const { roleIds } = changesTo(before, { roleIds: roles && (await roleIdsOf(db, roles)) }) ?? {};
    if (roleIds) await replaceRoles(db, id, roleIds);
    if (changes || roleIds)
      await record(entityEvent("group.updated", id, group.name, { ...changes, ...(roleIds && { roles }) }));
    await replaceMembers(work, group, members);
    if (hasNewScript) await reviewWithheld(db, group);
    if (hasNewScript && group.script) await recomputeGroup(work, group, { isNew: true });
    return requireGroup(db, id);
  },
});

export const rerunGroupScript = defineCommand({
  summary: "Run a group's script over every user again",
  route: "POST /groups/{id}/recompute",
  permission: "authorization-group:write",
  input: byId,
  output: groupView,
  async run(work, { id }) {
    await lockAccess(work.db);
    const group = await requireGroup(work.db, id);
    await assertMayManage(work, id);
    if (!group.script) throw new AppError("invalid_input", "This group has no script.");
    await recomputeGroup(work, group);
    return requireGroup(work.db, id);
  },
});

/** Compiling also refuses a script that is not supported. */
const readsOf = (script: string | null | undefined) => (typeof script === "string" ? compileScript(script).reads : []);

function assertReachableByMail({ email, emailMode }: Pick<Group, "email" | "emailMode">): void {
  if (emailMode === "shared" && !email) throw fieldError("email", "Shared mail needs an address.");
}

const roleIdsOf = async (db: Database, names: string[]) =>
  (await resolveAll("roles", names, (name) => findRoleId(db, name), "role")).sort();

/** Links to deleted roles stay, for when those are restored. */
async function replaceRoles(db: Database, groupId: string, roleIds: string[]): Promise<void> {
  const present = db.select({ id: rolesTable.id }).from(rolesTable).where(isNull(rolesTable.deletedAt));
  await db.delete(groupRoles).where(and(eq(groupRoles.groupId, groupId), inArray(groupRoles.roleId, present)));
  if (roleIds.length) await db.insert(groupRoles).values(roleIds.map((roleId) => ({ groupId, roleId })));
}
