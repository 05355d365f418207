import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import { withheldMembers } from "@/db/realm/principals";
import { assertMayManage } from "@/lib/access/escalation";
import { lockAccess } from "@/lib/access/lock";
import { pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { fieldError } from "@/lib/platform/errors";
import { identifier, listOf } from "@/lib/platform/validation";
import { principalListInput, principalView, readPrincipals } from "../principals";
import { recomputeUser } from "../scripts/recompute";
import { isWithheld } from "../scripts/withheld";
import { requireGroup } from "./group";

export const listWithheldMembers = defineQuery({
  summary: "List the users whom a group's script matches by a field that they, or an import, have supplied",
  route: "GET /groups/{id}/withheld-members",
  permission: "authorization-group:read",
  input: principalListInput.omit({ type: true }).extend(byId.shape),
  output: pageOf(principalView),
  async run(reading, { id, ...input }) {
    await requireGroup(reading.db, id);
    return readPrincipals(reading, input, isWithheld(id, sql`principals.id`));
  },
});

export const approveWithheldMembers = defineCommand({
  summary: "Let a group's script decide for these withheld users too",
  route: "POST /groups/{id}/withheld-members/approve",
  permission: "authorization-group:write",
  input: byId.extend({ userIds: listOf(identifier, 200).min(1) }),
  output: z.void(),
  async run(work, { id, userIds }) {
    const { db, record } = work;
    await lockAccess(db);
    const { name } = await requireGroup(db, id);
    await assertMayManage(work, id);
    const approved = await db
      .delete(withheldMembers)
      .where(and(eq(withheldMembers.groupId, id), isAmong(withheldMembers.userId, userIds)))
      .returning();
    const waited = new Set(approved.map(({ userId }) => userId));
    const notWithheld = userIds.findIndex((userId) => !waited.has(userId));
    if (notWithheld >= 0) throw fieldError(`userIds[${notWithheld}]`, "This user is not waiting to join the group.");
    for (const userId of waited) {
      await record({ action: "group.member_approved", userId, target: { type: "group", id }, metadata: { name } });
      await recomputeUser(work, userId);
    }
  },
});
