import { eq, sql } from "drizzle-orm";
import { z } from "zod";
import { opaqueTokens } from "@/db/realm/grants";
import { members } from "@/db/realm/organizations";
import { groupMembers, users } from "@/db/realm/principals";
import { findRow } from "@/db/rows";
import { assertMayManage } from "@/lib/access/escalation";
import { lockAccess } from "@/lib/access/lock";
import { defineCommand } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { AppError, orNotFound } from "@/lib/platform/errors";
import { signOutEverywhere } from "@/lib/sessions/end";
import { aboutMember } from "../organizations/membership";
import { assertNotLastOwner } from "../organizations/rank";
import { eraseByAddress } from "./erasure/by-address";
import { maskEvents } from "./erasure/events";
import { eraseFromImports } from "./erasure/imports";
import { identify } from "./erasure/person";
import { reserveName } from "./reserved-names";
import type { User } from "./user";

export const eraseUser = defineCommand({
  summary: "Erase a user in the recycle bin, for good",
  route: "POST /users/{id}/erase",
  permission: "user:write",
  alsoNeeds: ["gdpr:admin"],
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    await lockAccess(work.db);
    const user = orNotFound(await findRow(work.db, users, eq(users.id, id)), "user");
    if (!user.deletedAt)
      throw new AppError("protected", "Only a user in the recycle bin can be erased. Delete them first.");
    for (const groupId of user.formerGroupIds) await assertMayManage(work, groupId);
    await erase(work, user, "admin");
  },
});

/**
 * Erases everything but the user's id, which stays in events, and in `principals` so that it is never reused. Rows that
 * reference the user are deleted by cascade. A new table with personal data must cascade too, or be handled in `erasure/`.
 */
export async function erase(work: Work, user: User, reason: "admin" | "requested" | "retention"): Promise<void> {
  const { db, record } = work;
  const { id } = user;
  await lockAccess(db);
  await assertNotLastOwner(work, id);
  const person = await identify(db, user);
  // A user who requested erasure may still have sessions, whose apps must be notified.
  await signOutEverywhere(work.realm, db, work.caller, id, "account_closed");
  const left = await db.delete(members).where(eq(members.userId, id)).returning();
  await work.recordAll(left.map((member) => ({ action: "membership.removed", ...aboutMember(member) })));
  await db.delete(groupMembers).where(eq(groupMembers.principalId, id));
  await reserveName(work, user);
  await db.delete(users).where(eq(users.id, id));
  await db.delete(opaqueTokens).where(sql`${opaqueTokens.claims} ->> 'sub' = ${id}`);
  await maskEvents(db, person);
  await eraseByAddress(work, person);
  await eraseFromImports(work, person);
  await record({ action: "user.erased", target: { type: "user", id }, metadata: { reason } });
}
