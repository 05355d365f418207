import { and, eq, gt, isNull, sql } from "drizzle-orm";
import { z } from "zod";
import { inDays } from "@/db/conditions";
import type { Database } from "@/db/database";
import { adminInvites } from "@/db/realm/credentials";
import { findRow, insertRow } from "@/db/rows";
import { hasRealmAdmin } from "@/lib/access/last-admin";
import { lockAccess } from "@/lib/access/lock";
import { creatorOf, unlessLapsed } from "@/lib/access/power/creators";
import { ensureAdministrators } from "@/lib/directory/administrators";
import { resetFactors } from "@/lib/directory/factors/manage";
import { notifyAdmins } from "@/lib/directory/groups/mail";
import { addGroupMember } from "@/lib/directory/groups/members";
import { insertUser } from "@/lib/directory/users/create";
import { unlinkAll } from "@/lib/directory/users/identities";
import { checkedHash, setUserPassword, storePassword } from "@/lib/directory/users/set-password";
import { updateUser } from "@/lib/directory/users/update";
import { assertNamesFree, findUserBy, userFields } from "@/lib/directory/users/user";
import { LOCALES } from "@/lib/i18n/locale";
import type { Work } from "@/lib/operations/work";
import { randomToken } from "@/lib/platform/keyring";
import { foldCase } from "@/lib/platform/validation";
import { queueMail } from "@/lib/realms/mail";
import type { RealmFacts } from "@/lib/realms/realm";
import type { TypedNames } from "./name-fields";
import { invalidLink } from "./post";

const INVITE_DAYS = 7;

export type AdminInvite = typeof adminInvites.$inferSelect;

export const inviteeSchema = z.strictObject({
  email: userFields.shape.email,
  userName: userFields.shape.userName.optional(),
  locale: z.enum(LOCALES).optional().describe("The language of the mail."),
});

export type Invitee = z.output<typeof inviteeSchema>;

/**
 * Returns a single-use link that makes its holder an admin. With an invitee, the link is also mailed, replaces their
 * earlier links, and applies to the account with that address if there is one.
 */
export async function issueAdminInvite(work: Work, invitee?: Invitee): Promise<string> {
  const { realm, db, record } = work;
  const token = randomToken();
  const path = `/bootstrap?token=${token}`;
  const { id } = await insertRow(db, adminInvites, {
    ...(invitee && (await prepareFor(db, invitee))),
    tokenDigest: digestOf(realm, token),
    creator: await creatorOf(work, ["user:write"]),
    expiresAt: inDays(INVITE_DAYS),
  });
  await record({ action: "admin_invite.created", target: { type: "admin_invite", id } });
  if (invitee)
    await queueMail(realm, db, "adminInvite", invitee, {
      path,
      validMinutes: INVITE_DAYS * 1440,
      values: { days: INVITE_DAYS },
    });
  return realm.origin + path;
}

async function prepareFor(db: Database, { email, userName }: Invitee) {
  await db.delete(adminInvites).where(eq(adminInvites.email, foldCase(email)));
  const existing = await findUserBy(db, "email", email);
  if (!existing) await assertNamesFree(db, "", { email, userName });
  return { email: foldCase(email), userName: existing?.userName ?? userName, userId: existing?.id };
}

/** Finds the invite without consuming it, because mail scanners open links. */
export async function findAdminInvite(
  realm: RealmFacts,
  db: Database,
  token: string,
): Promise<AdminInvite | undefined> {
  const invite = await findRow(
    db,
    adminInvites,
    and(eq(adminInvites.tokenDigest, digestOf(realm, token)), gt(adminInvites.expiresAt, sql`now()`)),
  );
  // Refuse if the account's address has changed since: whoever changed it would get the new admin's mail.
  if (invite?.userId && (await findUserBy(db, "email", invite.email ?? ""))?.id !== invite.userId) return undefined;
  return invite && (invite.email || !(await hasRealmAdmin(db))) ? unlessLapsed(db, invite) : undefined;
}

export async function isInvited(db: Database, { email }: Invitee): Promise<boolean> {
  const invite = await findRow(
    db,
    adminInvites,
    and(eq(adminInvites.email, foldCase(email)), gt(adminInvites.expiresAt, sql`now()`)),
  );
  return (await unlessLapsed(db, invite)) !== undefined;
}

export async function withdrawAdminInvites(tx: Database): Promise<void> {
  await tx.delete(adminInvites);
}

/** Consumes the invite, and returns the id of the new admin. */
export async function acceptAdminInvite(
  work: Work,
  token: string,
  { password, ...account }: TypedNames & { userName: string; email: string; password: string },
): Promise<string> {
  const { realm, db, record } = work;
  // Under this lock, of two open invites only the first finds the realm without an admin.
  await lockAccess(db);
  const invite = await findAdminInvite(realm, db, token);
  if (!invite || !(await db.delete(adminInvites).where(eq(adminInvites.id, invite.id))).count) throw invalidLink();
  await db.delete(adminInvites).where(isNull(adminInvites.email));

  const id =
    invite.userId ?? (await insertUser(work, { ...account, emailVerifiedAt: invite.email ? new Date() : null })).id;
  if (invite.userId) {
    await updateUser.within(work, { id, isActive: true });
    // Reset all credentials: this recovers a locked-out admin, and the account's previous holder must not keep access.
    await resetFactors(work, id);
    await unlinkAll(work, id);
    await setUserPassword.within(work, { id, password });
  } else {
    await storePassword(db, id, await checkedHash(work.realm, password, account), false);
  }
  await notifyAdmins(
    work,
    `${account.userName} is now an admin`,
    "They used a link from an operator of this service.",
    `/users/${encodeURIComponent(id)}`,
  );
  await addGroupMember.within(work, { id: await ensureAdministrators(work), principalId: id });
  await record({ action: "admin_invite.accepted", target: { type: "admin_invite", id: invite.id }, userId: id });
  return id;
}

const digestOf = (realm: RealmFacts, token: string) => realm.keyring.digest("admin invite", token);
