import { randomInt } from "node:crypto";
import { and, eq, gt, lt, sql } from "drizzle-orm";
import { inMinutes } from "@/db/conditions";
import type { Database } from "@/db/database";
import { mailCodes } from "@/db/realm/challenges";
import { findUserBy, type User } from "@/lib/directory/users/user";
import { signingUp } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { type Counter, countIfWrong, isFull, isWithinLimit, refundAttempt } from "@/lib/platform/rate-limit";
import { plainCode } from "@/lib/platform/readable-code";
import { foldCase } from "@/lib/platform/validation";
import { queueMail } from "@/lib/realms/mail";
import { addressCounter, realmCounter } from "@/lib/realms/rate-limits";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { refuse } from "../attempts";
import { completeSignIn, type SignInContext, type SignInResult } from "../complete";
import { proveRegistration } from "../registration/finish";
import { countMail, ifEmailUnchanged, type MailRequester, markEmailVerified } from "./mailbox";

export const CODE_MINUTES = 10;
const MAX_ATTEMPTS = 5;
/**
 * Six digits are safe only while guesses are limited, and anyone can exhaust that limit. The address then gets codes
 * that are too long to guess, so that an attacker cannot lock its owner out.
 */
const DIGITS = { usual: 6, long: 14 };

/** Counts guesses per address, not per code, so that requesting a new code gives no more guesses. */
const guessesAt = (realm: RealmFacts, emailKey: string) => realmCounter(realm, "emailCodePerAccount", emailKey);

/** Over the address's mail limit, codes are long and guesses cannot invalidate them. So one per half lifetime is enough. */
const codesPastLimit = (realm: RealmFacts, emailKey: string): Counter => ({
  ...realmCounter(realm, "mailPerRecipient", `needed code ${emailKey}`),
  max: 1,
  windowMinutes: CODE_MINUTES / 2,
});

type MailCode = typeof mailCodes.$inferSelect;

const purposeFor = (emailKey: string) => `mail code ${emailKey}`;

/** Mails a one-time code to a user, or to verify a sign-up. The code replaces the address's previous one. */
export async function mailCode(
  asker: MailRequester,
  to: { user: User } | { registration: { id: string; email: string } },
): Promise<void> {
  const { realm, app, locale, counterKey = null } = asker;
  const { email } = "user" in to ? to.user : to.registration;
  const owner = { userId: "user" in to ? to.user.id : null, registrationId: "user" in to ? null : to.registration.id };
  if (!email) return;
  const emailKey = foldCase(email);
  const issue = async (tx: Database) => {
    const mail = { kind: "code", email, userId: owner.userId ?? undefined };
    const counted = await countMail(asker, tx, mail, () => needsCodePastLimit(realm, tx, emailKey));
    if (!counted) return;
    const isLong = counted === "needed" || (await isFull(tx, guessesAt(realm, emailKey)));
    const code = await storeCode(realm, tx, emailKey, { ...owner, counterKey }, isLong ? DIGITS.long : DIGITS.usual);
    const contents = { app, code, validMinutes: CODE_MINUTES, values: { minutes: CODE_MINUTES } };
    await queueMail(realm, tx, "code", { id: owner.userId ?? undefined, email, locale }, contents);
  };
  await ("user" in to ? ifEmailUnchanged(realm, to.user, issue) : realm.db.transaction(issue));
}

/** Whether to mail a code despite the limit: the last one is used, about to expire, or invalidated by guesses. */
async function needsCodePastLimit(realm: RealmFacts, tx: Database, emailKey: string): Promise<boolean> {
  const { attempts, expiresAt } = mailCodes;
  const lasts = and(lt(attempts, MAX_ATTEMPTS), gt(expiresAt, inMinutes(CODE_MINUTES / 2)));
  const hasOne = (await tx.$count(mailCodes, and(eq(mailCodes.emailKey, emailKey), lasts))) > 0;
  if (hasOne && !(await isFull(tx, guessesAt(realm, emailKey)))) return false;
  return isWithinLimit(tx, codesPastLimit(realm, emailKey));
}

async function storeCode(
  realm: RealmFacts,
  db: Database,
  emailKey: string,
  owner: Pick<MailCode, "userId" | "registrationId" | "counterKey">,
  digits: number,
): Promise<string> {
  const code = String(randomInt(10 ** digits)).padStart(digits, "0");
  const set = {
    ...owner,
    digest: realm.keyring.digest(purposeFor(emailKey), code),
    attempts: 0,
    expiresAt: inMinutes(CODE_MINUTES),
  };
  await db
    .insert(mailCodes)
    .values({ emailKey, ...set })
    .onConflictDoUpdate({ target: mailCodes.emailKey, set });
  return code;
}

/** An unknown address takes the same steps, and gets the same answers, as a wrong code. */
export async function signInWithCode(context: SignInContext, email: string, typed: string): Promise<SignInResult> {
  const { realm, request } = context;
  const emailKey = foldCase(email.trim());
  const counters = [addressCounter(realm, "emailCodeVerify", request.ip)];
  const code = await countIfWrong(realm.db, counters, () => matchingCode(realm, emailKey, plainCode(typed)));
  const user = await findUserBy(realm.db, "email", emailKey);
  if (code?.registrationId) return signUpWith(context, code, code.registrationId);
  if (!user || code?.userId !== user.id) return refuse(realm.db, request, "email_code", "wrong_code", user?.id);

  const result = await completeSignIn(context, {
    userId: user.id,
    method: "email_code",
    amr: ["otp"],
    stillHolds: (tx) => spend(tx, code),
  });
  if (!("refusal" in result)) await markEmailVerified(realm, request, user);
  return result;
}

async function signUpWith(context: SignInContext, code: MailCode, registrationId: string): Promise<SignInResult> {
  const { realm, request } = context;
  const outcome = await transact(realm, signingUp(request), (work) =>
    proveRegistration(work, registrationId, { isVerified: true }, (tx) => spend(tx, code)),
  );
  if (typeof outcome === "string")
    return refuse(realm.db, request, "email_code", outcome === "waiting" ? "approval_pending" : "wrong_code");
  return completeSignIn(context, { userId: outcome.id, method: "email_code", amr: ["otp"] });
}

async function matchingCode(realm: Realm, emailKey: string, typed: string): Promise<MailCode | undefined> {
  const { db, keyring } = realm;
  const isShort = typed.length !== DIGITS.long;
  if (isShort && !(await isWithinLimit(db, guessesAt(realm, emailKey)))) return undefined;
  const [code] = await db
    .update(mailCodes)
    .set({ attempts: sql`${mailCodes.attempts} + ${Number(isShort)}` })
    .where(and(eq(mailCodes.emailKey, emailKey), gt(mailCodes.expiresAt, sql`now()`)))
    .returning();
  if (
    !keyring.matches(purposeFor(emailKey), typed, code?.digest ?? "") ||
    (isShort && Number(code?.attempts) > MAX_ATTEMPTS)
  )
    return undefined;
  await refundAttempt(db, (isShort ? guessesAt : codesPastLimit)(realm, emailKey));
  return code;
}

async function spend(tx: Database, { emailKey, digest }: MailCode): Promise<boolean> {
  const [code] = await tx
    .delete(mailCodes)
    .where(and(eq(mailCodes.emailKey, emailKey), eq(mailCodes.digest, digest)))
    .returning();
  if (code?.counterKey) await refundAttempt(tx, { key: code.counterKey });
  return code !== undefined;
}
