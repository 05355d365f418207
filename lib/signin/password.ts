import { availableParallelism } from "node:os";
import { and, eq, sql } from "drizzle-orm";
import pLimit from "p-limit";
import type { Database } from "@/db/database";
import { passwords } from "@/db/realm/credentials";
import { users } from "@/db/realm/principals";
import { registrations } from "@/db/realm/requests";
import { findRow } from "@/db/rows";
import { defineStatement, type RowJson, readerOf, slot } from "@/db/statement";
import { lockAccess } from "@/lib/access/lock";
import { isForeignHash } from "@/lib/directory/passwords/foreign";
import { hashPassword } from "@/lib/directory/passwords/hash";
import { issueUserLink } from "@/lib/directory/users/links";
import { loadSource, SOURCES, type SourceName, sourceNameOf } from "@/lib/directory/users/source";
import type { User } from "@/lib/directory/users/user";
import { hasNameKey } from "@/lib/directory/users/user";
import type { PlainRequest } from "@/lib/platform/http/message";
import { limitByKey } from "@/lib/platform/limit-by-key";
import { processWide } from "@/lib/platform/process-wide";
import { type Counter, countIfWrong } from "@/lib/platform/rate-limit";
import { foldCase } from "@/lib/platform/validation";
import { addressCounter, realmCounter } from "@/lib/realms/rate-limits";
import type { Realm } from "@/lib/realms/realm";
import { maySignIn } from "@/lib/sessions/session";
import { recordAttempt, refuse } from "./attempts";
import { completeSignIn, type SignInContext, type SignInResult } from "./complete";
import { knownDeviceId } from "./known-device";

type Account = Awaited<ReturnType<typeof findAccount>>;

/** Hashing more passwords at once than there are cores finishes none sooner. */
const hashingLimit = processWide("password hashing", () => pLimit(availableParallelism()));

/** Limits each realm's share of the hashing queue, so that a flooded or hanging realm cannot starve the others. */
const realmLimit = processWide("password checks", () => limitByKey(availableParallelism() + 1));

/** One check at a time per account: each counts as an attempt while it runs, and correct ones must not exhaust the limit. */
const accountLimit = processWide("password checks of an account", () => limitByKey(1));

const check = ({ id, db }: Realm, counters: Counter[], verify: () => Promise<boolean>) =>
  accountLimit(`${counters.at(-1)?.key}`, () =>
    realmLimit(id, () => countIfWrong(db, counters, () => hashingLimit(verify))),
  );

const TEMPORARY_PASSWORD_DAYS = 7;

/** An unknown name takes the same steps, and gets the same answers, as a wrong password. */
export async function signInWithPassword(
  context: SignInContext,
  name: string,
  password: string,
): Promise<SignInResult | { newPasswordToken: string }> {
  const { realm, request } = context;
  const account = await findAccount(realm.db, name);
  const counters = countersFor(realm, request, name, account);
  const waitingHash = await pendingSignUpHash(realm, name);
  const stored = account ? account.hash : waitingHash;
  const source = SOURCES[account?.source ?? "local"];
  const isRight = await check(realm, counters, () => source.verifyPassword(stored, password));
  if (isRight && !account) return refuse(realm.db, request, "password", "approval_pending");
  if (!isRight || !account?.hash) return refuse(realm.db, request, "password", "wrong_credentials", account?.id);
  const { id, hash, passwordChangedAt } = account;
  if (isForeignHash(hash)) await rehash(realm.db, id, hash, password);
  const isCurrent = (tx: Database) => isSamePassword(tx, id, hash, passwordChangedAt);
  if (account.isTemporary && Date.now() - Number(passwordChangedAt) > TEMPORARY_PASSWORD_DAYS * 86_400_000)
    return refuse(realm.db, request, "password", "temporary_expired", id);
  if (account.isTemporary) return demandNewPassword(realm, request, id, isCurrent);
  return completeSignIn(context, {
    userId: id,
    method: "password",
    amr: ["pwd"],
    stillHolds: isCurrent,
  });
}

/** Checks a signed-in user's password. These guesses have their own rate limit, which outsiders cannot exhaust. */
export async function isOwnPassword(realm: Realm, user: User, password: string): Promise<boolean> {
  const stored = await findRow(realm.db, passwords, eq(passwords.userId, user.id));
  const counters = [realmCounter(realm, "passwordPerAccount", `session ${user.id}`)];
  const source = await loadSource(realm.db, user.id);
  return check(realm, counters, () => source.verifyPassword(stored?.hash, password));
}

/** A temporary password gives no session, only the right to choose a real one. */
function demandNewPassword(
  realm: Realm,
  request: PlainRequest,
  id: string,
  isCurrent: (tx: Database) => Promise<boolean>,
) {
  return realm.db.transaction(async (tx) => {
    // Setting a password takes this lock too. Without it, the two would lock the same tables in opposite order and deadlock.
    await lockAccess(tx);
    if (!(await isCurrent(tx))) return { refusal: "wrong_credentials" as const };
    const isEnabled = (await tx.$count(users, and(eq(users.id, id), maySignIn))) > 0;
    await recordAttempt(tx, request, "password", isEnabled ? "must_change_password" : "account_disabled", id);
    if (!isEnabled) return { refusal: "account_disabled" as const };
    return { newPasswordToken: await issueUserLink(realm, tx, { id }, "new_password") };
  });
}

/** The hash of a sign-up awaiting approval. Unverified ones are ignored: anyone can start one, and could learn if an address is free. */
async function pendingSignUpHash(realm: Realm, name: string): Promise<string | null | undefined> {
  if (![realm, ...realm.apps.values()].some(({ settings }) => settings.selfRegistration.requireAdminApproval))
    return undefined;
  const { emailKey, state } = registrations;
  return (await findRow(realm.db, registrations, and(eq(emailKey, foldCase(name)), eq(state, "waiting"))))
    ?.passwordHash;
}

const readAccount = defineStatement<{ id: string; source: SourceName; password: RowJson | null }>(sql`
  select id, ${sourceNameOf(sql`users.id`)} as source, (select to_json(p) from passwords p where user_id = users.id) as password
  from users where ${hasNameKey(slot("key"))} order by created_at limit 1`);

const readPassword = readerOf(passwords);

async function findAccount(db: Database, name: string) {
  const [row] = await readAccount(db, { key: foldCase(name) });
  const password = row?.password ? readPassword(row.password) : undefined;
  return (
    row && {
      id: row.id,
      source: row.source,
      hash: password?.hash,
      isTemporary: password?.isTemporary,
      passwordChangedAt: password?.changedAt,
    }
  );
}

/**
 * A known device has its own rate limit, so an attacker cannot lock the user out. Other attempts are counted by the
 * name as typed: a counter per account would reveal which user name goes with which email address.
 */
function countersFor(realm: Realm, request: PlainRequest, name: string, account: Account): Counter[] {
  const device = knownDeviceId(realm, request, account);
  if (device) return [realmCounter(realm, "passwordPerAccount", `device ${device} ${account?.id}`)];
  return [
    addressCounter(realm, "passwordPerAddress", request.ip),
    realmCounter(realm, "passwordPerAccount", `name ${foldCase(name)}`),
  ];
}

/** Replaces an imported hash with our own. The password is the same, so its change time is kept. */
async function rehash(db: Database, userId: string, foreign: string, password: string): Promise<void> {
  await db
    .update(passwords)
    .set({ hash: await hashPassword(password) })
    .where(and(eq(passwords.userId, userId), eq(passwords.hash, foreign)));
}

const lockPassword = defineStatement<{ row: RowJson }>(
  sql`select to_json(p) as row from passwords p where user_id = ${slot("userId")} for share`,
);

async function isSamePassword(
  tx: Database,
  userId: string,
  hash: string,
  changedAt: Date | undefined,
): Promise<boolean> {
  const [now] = (await lockPassword(tx, { userId })).map(({ row }) => readPassword(row));
  return now !== undefined && (isForeignHash(hash) ? Number(now.changedAt) === Number(changedAt) : now.hash === hash);
}
