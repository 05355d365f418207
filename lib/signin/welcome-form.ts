import { eq } from "drizzle-orm";
import { passwords } from "@/db/realm/credentials";
import { passkeys } from "@/db/realm/factors";
import { findRow } from "@/db/rows";
import { lockAccess } from "@/lib/access/lock";
import { dropUnusedBackupFactors } from "@/lib/directory/factors/held";
import { passkeyRevoked } from "@/lib/directory/factors/manage";
import { verifyPassword } from "@/lib/directory/passwords/hash";
import { passwordProblem } from "@/lib/directory/passwords/policy";
import { unlinkAll } from "@/lib/directory/users/identities";
import { findUserLink, spendUserLink, type UserLink, welcomePath } from "@/lib/directory/users/links";
import { setUserPassword } from "@/lib/directory/users/set-password";
import { updateUser } from "@/lib/directory/users/update";
import type { User } from "@/lib/directory/users/user";
import { selfService } from "@/lib/operations/caller";
import { transact, type Work } from "@/lib/operations/work";
import type { Realm } from "@/lib/realms/realm";
import { lockSignIns } from "@/lib/sessions/end";
import { recordAttempt } from "./attempts";
import { completeSignIn } from "./complete";
import { conclude, signInContextOf } from "./conclude";
import type { FormError } from "./form-feedback";
import { destinationOf } from "./mail/destination";
import { signInWithLink } from "./mail/magic-link";
import { accountPath, vouch } from "./outcome";
import { backToForm, findLinkThrottled, invalidLink, type Post, postEndpoint } from "./post";
import { loadFactorState } from "./steps";

/** The link purposes that set a new password, each with the sign-in method that it is recorded as. */
const SETS_PASSWORD = { invitation: "invitation", new_password: "password", reset: "password_reset" } as const;

export const WELCOME_PURPOSES = ["invitation", "new_password", "reset", "sign_in", "magic"] as const;

export const setsPassword = (purpose: string): purpose is keyof typeof SETS_PASSWORD => purpose in SETS_PASSWORD;

export async function requireLink(post: Post, purposes: readonly string[]): Promise<UserLink> {
  const { realm, request, form } = post;
  const link = await findLinkThrottled(post, async () => {
    const found = await findUserLink(realm, realm.db, form.get("token") ?? "");
    return found && purposes.includes(found.purpose) ? found : undefined;
  });
  if (link) return link;
  await recordAttempt(realm.db, request, "magic_link", "expired");
  throw invalidLink();
}

/** Consumes a user's link, then continues to the second factor like any other sign-in. */
export const submitWelcome = postEndpoint(async (given) => {
  const { realm, request, form } = given;
  const link = await requireLink(given, WELCOME_PURPOSES);
  const { user, purpose, token } = link;
  const { next = given.journey.next, isElsewhere } = destinationOf(realm, request.headers.cookie, link.next);
  const post = { ...given, journey: { ...given.journey, next: isElsewhere ? accountPath(given.journey) : next } };
  if (!setsPassword(purpose)) {
    const result = await signInWithLink(signInContextOf(post), link);
    const reply = conclude(post, result);
    return isElsewhere && !("refusal" in result) ? vouch(post, reply, "signedInElsewhere", user.id) : reply;
  }
  if (purpose === "reset" && !realm.settings.signIn.passwordReset) throw invalidLink();

  const password = form.get("password") ?? "";
  const error = await problemWith(realm, user, password);
  if (error) return backToForm(given, welcomePath(token), { field: "password", error });

  const { id } = user;
  await transact(realm, selfService(id, request), async (work) => {
    await lockAccess(work.db);
    await lockSignIns(work.db, id);
    if (!(await spendUserLink(realm, work.db, token))) throw invalidLink();
    if (purpose !== "new_password") await verifyEmailAndReclaim(work, request.host, user);
    await setUserPassword.within(work, { id, password });
  });
  const proof = { userId: id, method: SETS_PASSWORD[purpose], amr: ["pwd"] };
  const reply = conclude(post, await completeSignIn(signInContextOf(post), proof));
  if (purpose !== "reset") return reply;
  return vouch(post, reply, isElsewhere ? "passwordChangedElsewhere" : "passwordChanged", id);
});

/**
 * Marks the address as verified. If someone else signed up with it, their passkeys and linked identities must not stay
 * on the owner's account. Passkeys that serve as a second factor do stay, since access to a mailbox never overrides one.
 */
async function verifyEmailAndReclaim(
  work: Work,
  host: string,
  { id, isSelfRegistered, emailVerifiedAt }: User,
): Promise<void> {
  await updateUser.within(work, { id, emailVerified: true });
  if (emailVerifiedAt || !isSelfRegistered) return;
  await unlinkAll(work, id);
  if ((await loadFactorState(work.realm, work.db, host, id)).requiredSomewhere !== "any") return;
  for (const passkey of await work.db.delete(passkeys).where(eq(passkeys.userId, id)).returning())
    await work.record(passkeyRevoked(id, passkey.id));
  await dropUnusedBackupFactors(work.db, id);
}

async function problemWith(realm: Realm, user: User, password: string): Promise<FormError | undefined> {
  const problem = await passwordProblem(realm, password, user);
  if (problem) return problem;
  const current = await findRow(realm.db, passwords, eq(passwords.userId, user.id));
  return current?.isTemporary && (await verifyPassword(current.hash, password)) ? "password_temporary" : undefined;
}
