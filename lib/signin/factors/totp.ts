import { and, eq, lt } from "drizzle-orm";
import { Secret, TOTP } from "otpauth";
import { z } from "zod";
import type { Database } from "@/db/database";
import { authenticators } from "@/db/realm/factors";
import { findRow } from "@/db/rows";
import { type Cause, recordEvent } from "@/lib/audit/record";
import type { User } from "@/lib/directory/users/user";
import { readCookie, setCookie } from "@/lib/platform/http/cookies";
import { plainCode } from "@/lib/platform/readable-code";
import { spendOnce, wasSpent } from "@/lib/platform/single-use";
import { defineTicket } from "@/lib/platform/ticket";
import { pageBrand } from "@/lib/realms/brand";
import type { Realm, RealmFacts } from "@/lib/realms/realm";

/** A TOTP secret that is not confirmed yet. `owner` is the session or challenge that it was shown to. */
const setups = defineTicket("authenticator setup", 1800, z.object({ owner: z.string(), secret: z.string() }));

const COOKIE = "authenticator";
/** The secret that a browser was last shown. `owner` is the user, since it outlasts their session or challenge. */
const unfinished = defineTicket("unfinished authenticator", 3600, z.object({ owner: z.string(), secret: z.string() }));

const newSecret = () => new Secret({ size: 20 }).base32;

const sealedFor = (userId: string) => `authenticator ${userId}`;

export const sealTotpSecret = ({ keyring }: RealmFacts, userId: string, base32: string) =>
  keyring.seal(sealedFor(userId), base32);

/** RFC 6238's defaults, the only parameters that every authenticator app supports. */
const TOTP_DEFAULTS = { algorithm: "SHA1", digits: 6, period: 30 } as const;

/** The time step that a code matches, allowing one step of clock drift. */
function stepOf(
  secret: string,
  typed: string,
  { algorithm, digits, period }: Pick<typeof authenticators.$inferSelect, keyof typeof TOTP_DEFAULTS> = TOTP_DEFAULTS,
): number | undefined {
  const totp = new TOTP({ secret: Secret.fromBase32(secret), algorithm, digits, period });
  const [token, timestamp] = [plainCode(typed), Date.now()];
  const drift = totp.validate({ token, timestamp, window: 1 });
  return drift === null ? undefined : totp.counter({ timestamp }) + drift;
}

/** RFC 6238 §5.2: a code works only once, and using it also invalidates all earlier codes. */
export async function spendTotpCode({ db, keyring }: Realm, userId: string, code: string): Promise<boolean> {
  const isTheirs = eq(authenticators.userId, userId);
  const row = await findRow(db, authenticators, isTheirs);
  const secret = row && keyring.open(sealedFor(userId), row.sealedSecret);
  const lastStep = secret ? stepOf(secret, code, row) : undefined;
  if (lastStep === undefined) return false;
  const isUnused = and(isTheirs, lt(authenticators.lastStep, lastStep));
  return (await db.update(authenticators).set({ lastStep }).where(isUnused)).count === 1;
}

export const beginTotpSetup = (realm: RealmFacts, owner: string, secret = newSecret()) =>
  setups.issue(realm.keyring, { owner, secret });

/** Begins a browser's setup. It goes on with an unfinished one's secret, which the user's app may hold already. */
export async function resumeTotpSetup(realm: Realm, { id, user }: { id: string; user: User }, cookies: string | null) {
  const last = unfinished.read(realm.keyring, readCookie(cookies, COOKIE));
  if (last?.owner === user.id && !(await wasSpent(realm.db, realm.keyring, last.secret)))
    return { ticket: beginTotpSetup(realm, id, last.secret), isNew: false, cookies: [] };
  const secret = newSecret();
  const cookie = setCookie(
    COOKIE,
    unfinished.issue(realm.keyring, { owner: user.id, secret }),
    unfinished.lifetimeSeconds,
  );
  return { ticket: beginTotpSetup(realm, id, secret), isNew: true, cookies: [cookie] };
}

export async function findTotpSetup(realm: Realm, claimant: { id: string; user: User }, ticket: string | undefined) {
  const setup = readTotpSetup(realm, claimant, ticket);
  return setup && { ...setup, isSpent: await wasSpent(realm.db, realm.keyring, setup.secret) };
}

export function readTotpSetup(realm: RealmFacts, { id, user }: { id: string; user: User }, ticket: string | undefined) {
  const setup = setups.read(realm.keyring, ticket);
  if (setup?.owner !== id) return undefined;
  // Authenticator apps read a colon as the end of the issuer, and a long name would not fit a QR code.
  const short = (text: string) => [...text.replaceAll(":", " ")].slice(0, 50).join("");
  const totp = new TOTP({
    secret: Secret.fromBase32(setup.secret),
    issuer: short(pageBrand(realm).name),
    label: short(user.userName),
  });
  return { secret: setup.secret, uri: totp.toString() };
}

/** Returns a function that stores the secret, or undefined if the code does not match the secret. */
export function confirmTotpSetup(realm: RealmFacts, userId: string, secret: string, code: string) {
  const lastStep = stepOf(secret, code);
  if (lastStep === undefined) return undefined;
  return async (tx: Database, cause: Cause): Promise<boolean> => {
    if (!(await spendOnce(tx, realm.keyring, secret, unfinished.lifetimeSeconds + setups.lifetimeSeconds)))
      return false;
    const set = {
      ...TOTP_DEFAULTS,
      sealedSecret: sealTotpSecret(realm, userId, secret),
      lastStep,
      createdAt: new Date(),
    };
    await tx
      .insert(authenticators)
      .values({ userId, ...set })
      .onConflictDoUpdate({ target: authenticators.userId, set });
    await recordEvent(tx, cause, { action: "authenticator.added", target: { type: "user", id: userId } });
    return true;
  };
}
