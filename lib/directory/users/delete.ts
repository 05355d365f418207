import { and, eq, isNotNull, isNull, or } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import { groupMembers, groups, users } from "@/db/realm/principals";
import { findRow } from "@/db/rows";
import { lockAccess } from "@/lib/access/lock";
import { defineCommand } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { queueSecurityNotice } from "@/lib/realms/mail";
import { signOutEverywhere } from "@/lib/sessions/end";
import { join } from "../groups/membership";
import { assertNotLastOwner } from "../organizations/rank";
import { recomputeUser } from "../scripts/recompute";
import { assertMayManageUser, refuseOnOwnAccount } from "./escalation";
import { dropUserLinks } from "./links";
import { assertNamesFree, presentUser, requireUser, userView } from "./user";

/** The address is free at once, and the name is reserved. Credentials stay, for a restore. */
export const deleteUser = defineCommand({
  summary: "Move a user to the recycle bin",
  route: "DELETE /users/{id}",
  permission: "user:write",
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    const { db, caller, record } = work;
    await lockAccess(db);
    await requireUser(db, id);
    await assertMayManageUser(work, id);
    await assertNotLastOwner(work, id);
    refuseOnOwnAccount(work, id, "delete");
    const left = await db.delete(groupMembers).where(eq(groupMembers.principalId, id)).returning();
    await db
      .update(users)
      .set({ deletedAt: new Date(), formerGroupIds: left.map(({ groupId }) => groupId) })
      .where(eq(users.id, id));
    await dropUserLinks(db, id);
    await record({ action: "user.deleted", target: { type: "user", id } });
    await signOutEverywhere(work.realm, db, caller, id, "account_closed");
  },
});

export const restoreUser = defineCommand({
  summary: "Bring a user back from the recycle bin, or call off the deletion that they asked for",
  route: "POST /users/{id}/restore",
  permission: "user:write",
  forOwner: true,
  input: byId,
  output: userView,
  async run(work, { id }) {
    const { realm, db, record } = work;
    await lockAccess(db);
    const found = await findRow(
      db,
      users,
      and(eq(users.id, id), or(isNotNull(users.deletedAt), isNotNull(users.deletionDueAt))),
    );
    const user = orNotFound(found, "deleted user");
    await assertNamesFree(db, id, { userName: user.userName, email: user.email ?? undefined });
    // Leaving the recycle bin undoes the admin's deletion only: the user's own request for erasure still stands.
    const undone = user.deletedAt
      ? { deletedAt: null, formerGroupIds: [] }
      : { deletionDueAt: null, deletionRemindedAt: null };
    await db.update(users).set(undone).where(eq(users.id, id));
    await record({
      action: user.deletedAt ? "user.restored" : "user.deletion_cancelled",
      target: { type: "user", id },
    });

    const manual = await db
      .select()
      .from(groups)
      .where(and(isAmong(groups.id, user.formerGroupIds), isNull(groups.script)));
    for (const group of manual) await join(work, group.id, id);
    await recomputeUser(work, id);
    await assertMayManageUser(work, id);
    if (!user.deletedAt) await queueSecurityNotice(realm, db, "deletionCancelled", user);
    return presentUser(await requireUser(db, id));
  },
});
