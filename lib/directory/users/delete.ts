import { eq } from "drizzle-orm";
import { z } from "zod";
import { passwords } from "@/db/realm/credentials";
import { groupMembers, users } from "@/db/realm/principals";
import { assertMayManage } from "@/lib/access/escalation";
import { keepAnAdmin } from "@/lib/access/last-admin";
import { defineCommand } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { signOutEverywhere } from "@/lib/sessions/end";
import { requireUser } from "./user";

/** The row stays, so that its id is never given out again. The name and the address are free at once. */
export const deleteUser = defineCommand({
  summary: "Delete a user",
  route: "DELETE /users/{id}",
  permission: "user:write",
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    const { db, caller, record } = work;
    await keepAnAdmin(work);
    await requireUser(db, id);
    await assertMayManage(work, id);
    await db.update(users).set({ deletedAt: new Date() }).where(eq(users.id, id));
    await db.delete(passwords).where(eq(passwords.userId, id));
    await db.delete(groupMembers).where(eq(groupMembers.principalId, id));
    await record({ action: "user.deleted", target: { type: "user", id } });
    await signOutEverywhere(db, caller, id, "account_closed");
  },
});
