import { and, eq, inArray, isNotNull, isNull, ne, or, sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { realms } from "@/db/master/realms";
import { auditEvents } from "@/db/realm/by-hand/audit-events";
import { mailCodes } from "@/db/realm/challenges";
import { adminInvites } from "@/db/realm/credentials";
import { opaqueTokens } from "@/db/realm/grants";
import { imports } from "@/db/realm/imports";
import { mails } from "@/db/realm/mail";
import { invitations, members } from "@/db/realm/organizations";
import { groupMembers, users } from "@/db/realm/principals";
import { inviteCodes, registrations } from "@/db/realm/requests";
import { assertMayManage } from "@/lib/access/escalation";
import { keepAnAdmin } from "@/lib/access/last-admin";
import { ERASED } from "@/lib/audit/event";
import { defineCommand } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { AppError, orNotFound } from "@/lib/platform/errors";
import { runtime } from "@/lib/platform/runtime";
import { foldCase } from "@/lib/platform/validation";
import { signOutEverywhere } from "@/lib/sessions/end";
import { aboutMember } from "../organizations/membership";
import { assertNotLastOwner } from "../organizations/rank";
import { reserveName } from "./reserved-names";
import { findUserBy, type User } from "./user";

export const eraseUser = defineCommand({
  summary: "Erase a user in the recycle bin, for good",
  route: "POST /users/{id}/erase",
  permission: "user:write",
  alsoNeeds: ["gdpr:admin"],
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    await keepAnAdmin(work);
    const user = orNotFound((await work.db.select().from(users).where(eq(users.id, id)))[0], "user");
    if (!user.deletedAt)
      throw new AppError("protected", "Only a user in the recycle bin can be erased. Delete them first.");
    for (const groupId of user.formerGroupIds) await assertMayManage(work, groupId);
    await erase(work, user, "admin");
  },
});

/**
 * Leaves only the id, in `principals` so that it is never given out again, and in events. Whatever refers to the
 * user's row goes with it; a new table with personal data must do that too, or be named here.
 */
export async function erase(work: Work, user: User, reason: "admin" | "requested" | "retention"): Promise<void> {
  const { db, record } = work;
  const { id, emailKey } = user;
  await keepAnAdmin(work);
  await assertNotLastOwner(work, id);
  // The apps of someone who asked for this still have sessions, and are told.
  await signOutEverywhere(work.realm, db, work.caller, id, "account_closed");
  const left = await db.delete(members).where(eq(members.userId, id)).returning();
  await work.recordAll(left.map((member) => ({ action: "membership.removed", ...aboutMember(member) })));
  await db.delete(groupMembers).where(eq(groupMembers.principalId, id));
  await reserveName(work, user);
  await db.delete(users).where(eq(users.id, id));
  await db.delete(opaqueTokens).where(sql`${opaqueTokens.claims} ->> 'sub' = ${id}`);
  // While the user was in the bin, the address may have gone to a new account.
  if (emailKey && !(await findUserBy(db, "email", emailKey))) await forgetAddress(work, emailKey);
  const mentions = (name: string | null) => sql`strpos(${imports.report}::text, ${name}) > 0`;
  await db
    .update(imports)
    .set({ report: null })
    .where(or(mentions(user.userName), mentions(user.email)));
  await maskEvents(db, id, emailKey);
  await record({ action: "user.erased", target: { type: "user", id }, metadata: { reason } });
}

async function forgetAddress({ realm, db, afterCommit }: Work, emailKey: string): Promise<void> {
  for (const column of [
    registrations.emailKey,
    mailCodes.emailKey,
    mails.emailKey,
    inviteCodes.boundEmail,
    adminInvites.email,
    invitations.emailKey,
  ]) {
    await db.delete(column.table).where(eq(column, emailKey));
  }
  afterCommit(async () => {
    const { master } = runtime();
    const [entry] = await master.select().from(realms).where(eq(realms.id, realm.id));
    if (foldCase(entry?.initialAdmin?.email ?? "") !== emailKey) return;
    await master.update(realms).set({ initialAdmin: null }).where(eq(realms.id, realm.id));
  });
}

/** What an admin did to the user keeps the admin's address. */
async function maskEvents(tx: Database, id: string, emailKey: string | null): Promise<void> {
  const { userId, actorId, actorType, targetType, targetId, ip } = auditEvents;
  const signUp = tx
    .select({ id: targetId })
    .from(auditEvents)
    .where(and(eq(userId, id), eq(targetType, "registration")));
  const isAboutThem = or(eq(userId, id), inArray(targetId, signUp));
  const byTheUser = or(eq(actorId, id), and(isAboutThem, ne(actorType, "user"), ne(actorType, "service_account")));
  const theirAddresses = tx
    .selectDistinct({ ip })
    .from(auditEvents)
    .where(and(byTheUser, isNotNull(ip)));
  // A mistyped name, or a sign-up that was turned away, is tied to them by the address alone.
  const nameless = and(isNull(userId), eq(actorType, "anonymous"), inArray(ip, theirAddresses));
  // These hold an address or a subject of theirs, whoever caused them.
  const namesThem = or(
    and(eq(userId, id), eq(targetType, "identity")),
    and(
      eq(auditEvents.action, "invitation.created"),
      sql`lower(${auditEvents.personal}::jsonb ->> 'email') = ${emailKey}`,
    ),
    and(
      eq(targetType, "invitation"),
      inArray(
        targetId,
        tx
          .select({ id: targetId })
          .from(auditEvents)
          .where(and(eq(userId, id), eq(targetType, "invitation"))),
      ),
    ),
  );
  await tx
    .update(auditEvents)
    .set(ERASED)
    .where(and(or(byTheUser, nameless, namesThem), isNotNull(auditEvents.salt)));
}
