import type { Database } from "@/db/database";
import { lockAccess } from "@/lib/access/lock";
import { byVisitor, recordEvent } from "@/lib/audit/record";
import { hasLinkLasting, issueUserLink, LINK_MINUTES, type LinkPurpose } from "@/lib/directory/users/links";
import { updateUser } from "@/lib/directory/users/update";
import { findUserBy, requireUser, type User } from "@/lib/directory/users/user";
import { selfService } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { type Peer, withQuery } from "@/lib/platform/http/message";
import { isWithinLimit } from "@/lib/platform/rate-limit";
import { foldCase } from "@/lib/platform/validation";
import { queueMail } from "@/lib/realms/mail";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Realm } from "@/lib/realms/realm";
import { lockSignIns } from "@/lib/sessions/end";
import type { Post } from "../post";

/** Who asks for a mail, and under which brand. */
export type MailRequester = Pick<Post, "realm" | "request" | "app" | "locale"> & {
  /** The counter that the request was charged to. It is refunded when the link or code is used, on whichever device. */
  counterKey?: string;
};

/**
 * The user whom a link or code sent to this address may sign in. An unverified self-registered account is excluded: its
 * creator may have typed another person's address, who would then enter an account whose password the creator knows.
 */
export async function findByMailbox({ db }: Realm, email: string): Promise<User | undefined> {
  const user = await findUserBy(db, "email", email);
  return user?.isActive && (user.emailVerifiedAt || !user.isSelfRegistered) ? user : undefined;
}

/**
 * Counts a mail, in the transaction that issues its link or code. False when the address is over its limit for this
 * kind, across all callers. An attacker can cause that, so `isNeeded` lets through a mail without which the owner could
 * not sign in. The counter's row lock serializes parallel calls of `isNeeded`.
 */
export async function countMail(
  { realm, request }: MailRequester,
  tx: Database,
  { kind, email, userId }: { kind: string; email: string; userId: string | undefined },
  isNeeded: () => Promise<boolean>,
): Promise<"within_limit" | "needed" | false> {
  const isWithin = await isWithinLimit(tx, realmCounter(realm, "mailPerRecipient", `${kind} ${foldCase(email)}`));
  if (!isWithin && !(await isNeeded())) return false;
  if (userId)
    await recordEvent(tx, byVisitor(request), { action: "user.mail_requested", userId, metadata: { name: kind } });
  return isWithin ? "within_limit" : "needed";
}

const LINKS = {
  magic: { template: "magicLink", page: "/welcome" },
  reset: { template: "passwordReset", page: "/welcome" },
  verify_email: { template: "verifyEmail", page: "/confirm-email" },
  change_email: { template: "verifyEmail", page: "/confirm-email" },
} as const satisfies Partial<Record<LinkPurpose, unknown>>;

/** `newEmail` is where the link goes instead of the user's address. */
export async function mailLink(
  asker: MailRequester,
  user: User,
  purpose: keyof typeof LINKS,
  more: { next?: string; newEmail?: string; page?: string } = {},
): Promise<void> {
  const { realm, app, locale, counterKey } = asker;
  const email = more.newEmail ?? user.email;
  if (!email) return;
  const minutes = LINK_MINUTES[purpose];
  await ifEmailUnchanged(realm, user, async (tx) => {
    const isNeeded = async () =>
      (purpose === "magic" || purpose === "reset") && !(await hasLinkLasting(tx, user.id, purpose, minutes / 2));
    if (!(await countMail(asker, tx, { kind: purpose, email, userId: user.id }, isNeeded))) return;
    const token = await issueUserLink(realm, tx, user, purpose, { ...more, counterKey });
    const path = withQuery(more.page ?? LINKS[purpose].page, { token, app: app?.slug, ui_locales: locale });
    const contents = { app, path, validMinutes: minutes, values: { user: user.userName, minutes } };
    await queueMail(realm, tx, LINKS[purpose].template, { id: user.id, email, locale }, contents);
  });
}

/** Runs `issue` only if the address is unchanged, so that no link or code for an old address is stored after a change deleted them. */
export function ifEmailUnchanged<T>(
  realm: Realm,
  user: User,
  issue: (tx: Realm["db"]) => Promise<T>,
): Promise<T | undefined> {
  return realm.db.transaction(async (tx) => {
    await lockSignIns(tx, user.id);
    return (await findUserBy(tx, "userName", user.userName))?.emailKey === user.emailKey ? issue(tx) : undefined;
  });
}

/** Marks the address as verified, after the user has used a link or a code that was mailed to it. */
export async function markEmailVerified(
  realm: Realm,
  peer: Peer,
  { id, emailKey, emailVerifiedAt }: User,
): Promise<void> {
  if (emailVerifiedAt) return;
  await transact(realm, selfService(id, peer), async (work) => {
    await lockAccess(work.db);
    if ((await requireUser(work.db, id)).emailKey === emailKey)
      await updateUser.within(work, { id, emailVerified: true });
  });
}
