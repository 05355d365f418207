import { and, eq, gt, sql } from "drizzle-orm";
import { inMinutes, inSeconds } from "@/db/conditions";
import type { Database } from "@/db/database";
import { mailCodes } from "@/db/realm/challenges";
import type { Creator } from "@/db/realm/creators";
import { userLinks } from "@/db/realm/credentials";
import { users } from "@/db/realm/principals";
import { unlessLapsed } from "@/lib/access/power/creators";
import { randomToken } from "@/lib/platform/keyring";
import { refundAttempt } from "@/lib/platform/rate-limit";
import type { RealmFacts } from "@/lib/realms/realm";
import { lockSignIns } from "@/lib/sessions/end";
import { maySignIn } from "@/lib/sessions/session";
import type { User } from "./user";

export type LinkPurpose = (typeof userLinks.$inferSelect)["purpose"];

export const LINK_MINUTES: Record<LinkPurpose, number> = {
  invitation: 7 * 1440,
  sign_in: 15,
  new_password: 10,
  magic: 15,
  reset: 60,
  verify_email: 1440,
  change_email: 60,
};

const digestOf = (realm: RealmFacts, token: string) => realm.keyring.digest("user link", token);

/** Issues a single-use token. It replaces the user's last of that purpose, and ends when their address or password changes. */
export async function issueUserLink(
  realm: RealmFacts,
  tx: Database,
  user: Pick<User, "id">,
  purpose: LinkPurpose,
  carried: { next?: string; newEmail?: string; creator?: Creator | null; counterKey?: string } = {},
): Promise<string> {
  const token = randomToken();
  const set = {
    tokenDigest: digestOf(realm, token),
    next: carried.next ?? null,
    newEmail: carried.newEmail ?? null,
    creator: carried.creator ?? null,
    counterKey: carried.counterKey ?? null,
    expiresAt: inMinutes(LINK_MINUTES[purpose]),
  };
  await tx
    .insert(userLinks)
    .values({ userId: user.id, purpose, ...set })
    .onConflictDoUpdate({ target: [userLinks.userId, userLinks.purpose], set });
  return token;
}

export const welcomePath = (token: string) => `/welcome?token=${token}`;

export type UserLink = NonNullable<Awaited<ReturnType<typeof findUserLink>>>;

/** Finds the link without consuming it, because mail scanners open links. */
export async function findUserLink(realm: RealmFacts, db: Database, token: string) {
  const [found] = await db
    .select({
      purpose: userLinks.purpose,
      next: userLinks.next,
      newEmail: userLinks.newEmail,
      creator: userLinks.creator,
      user: users,
    })
    .from(userLinks)
    .innerJoin(users, and(eq(users.id, userLinks.userId), maySignIn))
    .where(and(eq(userLinks.tokenDigest, digestOf(realm, token)), gt(userLinks.expiresAt, sql`now()`)));
  return unlessLapsed(db, found && { ...found, token });
}

/** Whether the user has an unused link that stays valid for at least `minutes`. */
export async function hasLinkLasting(db: Database, userId: string, purpose: LinkPurpose, minutes: number) {
  const lasts = gt(userLinks.expiresAt, inSeconds(minutes * 60));
  return (await db.$count(userLinks, and(eq(userLinks.userId, userId), eq(userLinks.purpose, purpose), lasts))) > 0;
}

export async function spendUserLink(realm: RealmFacts, tx: Database, token: string): Promise<boolean> {
  const [link] = await tx
    .delete(userLinks)
    .where(eq(userLinks.tokenDigest, digestOf(realm, token)))
    .returning();
  if (link?.counterKey) await refundAttempt(tx, { key: link.counterKey });
  return link !== undefined;
}

/** False if the user has no such link that still works. */
export async function dropUserLink(tx: Database, userId: string, purpose: LinkPurpose): Promise<boolean> {
  const isOpen = and(eq(userLinks.userId, userId), eq(userLinks.purpose, purpose), gt(userLinks.expiresAt, sql`now()`));
  return (await tx.delete(userLinks).where(isOpen)).count === 1;
}

/** Deletes the user's links and their emailed one-time code. */
export async function dropUserLinks(tx: Database, userId: string): Promise<void> {
  await lockSignIns(tx, userId);
  for (const table of [userLinks, mailCodes]) await tx.delete(table).where(eq(table.userId, userId));
}
