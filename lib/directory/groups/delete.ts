import { and, eq, isNotNull, isNull } from "drizzle-orm";
import { z } from "zod";
import { groupMembers, groups } from "@/db/realm/principals";
import { findRow } from "@/db/rows";
import { replaceDefaultGroup, restoreDefaultGroup, usesAsDefault } from "@/lib/access/default-groups";
import { assertMayManage } from "@/lib/access/escalation";
import { lockAccess } from "@/lib/access/lock";
import { entityEvent } from "@/lib/audit/record";
import { defineCommand } from "@/lib/operations/operation";
import { assertUnused, byId, confirmableById, nameTakenSince } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { recomputeGroup } from "../scripts/recompute";
import { findGroupId, groupView, requireGroup } from "./group";

/** A deleted group keeps its members, roles and parents, which have no effect until it is restored. */
export const deleteGroup = defineCommand({
  summary: "Delete a group; it can be restored",
  route: "DELETE /groups/{id}",
  permission: "authorization-group:write",
  input: confirmableById,
  output: z.void(),
  async run(work, { id, confirm }) {
    const { db, record } = work;
    await lockAccess(db);
    const { name, memberCount } = await requireGroup(db, id);
    await assertMayManage(work, id);
    const parents = await db
      .select({ name: groups.name })
      .from(groupMembers)
      .innerJoin(groups, and(eq(groups.id, groupMembers.groupId), isNull(groups.deletedAt)))
      .where(eq(groupMembers.principalId, id));
    const members = memberCount ? [memberCount === 1 ? "1 member" : `${memberCount} members`] : [];
    assertUnused(
      [...members, ...parents.map((parent) => `group ${parent.name}`), ...(await usesAsDefault(db, name))],
      confirm,
    );
    const formerDefaultAt = await replaceDefaultGroup(db, name);
    await db.update(groups).set({ deletedAt: new Date(), formerDefaultAt }).where(eq(groups.id, id));
    await record(entityEvent("group.deleted", id, name));
  },
});

export const restoreGroup = defineCommand({
  summary: "Restore a deleted group, also as a default group",
  route: "POST /groups/{id}/restore",
  permission: "authorization-group:write",
  input: byId,
  output: groupView,
  async run(work, { id }) {
    const { db, record } = work;
    await lockAccess(db);
    const found = await findRow(db, groups, and(eq(groups.id, id), isNotNull(groups.deletedAt)));
    const group = orNotFound(found, "deleted group");
    if (await findGroupId(db, group.name)) throw nameTakenSince("group", group.name);
    await db.update(groups).set({ deletedAt: null, formerDefaultAt: [] }).where(eq(groups.id, id));
    await restoreDefaultGroup(work, group.name, group.formerDefaultAt);
    await record(entityEvent("group.restored", id, group.name));
    if (group.script) await recomputeGroup(work, group);
    return requireGroup(db, id);
  },
});
