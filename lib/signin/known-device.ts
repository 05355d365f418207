import { sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { defineStatement, slot } from "@/db/statement";
import { readCookie, setCookie } from "@/lib/platform/http/cookies";
import type { PlainRequest } from "@/lib/platform/http/message";
import { randomToken } from "@/lib/platform/keyring";
import { defineTicket } from "@/lib/platform/ticket";
import type { RealmFacts } from "@/lib/realms/realm";

const COOKIE = "device";
const MAX_ACCOUNTS = 5;

const devices = defineTicket("known device", 365 * 86_400, z.object({ id: z.string(), accounts: z.array(z.string()) }));

interface Account {
  id: string;
  passwordChangedAt: Date | null | undefined;
}

/** A password change invalidates all known devices: whoever knew the old password may have registered any number of them. */
const entryFor = (account: Account) => `${account.id} ${account.passwordChangedAt?.getTime()}`;

const deviceOf = (realm: RealmFacts, request: PlainRequest) =>
  devices.read(realm.keyring, readCookie(request.headers.cookie, COOKIE));

/** The id of this browser, if the user has signed in on it before. */
export function knownDeviceId(
  realm: RealmFacts,
  request: PlainRequest,
  account: Account | undefined,
): string | undefined {
  const device = deviceOf(realm, request);
  return account && device?.accounts.includes(entryFor(account)) ? device.id : undefined;
}

const readChange = defineStatement<{ at: string }>(
  sql`select to_json(changed_at) as at from passwords where user_id = ${slot("userId")}`,
);

/** Returns the `Set-Cookie` value. The device id is kept, or signing in to one account would reset the guess limit for another. */
export async function rememberDevice(
  realm: RealmFacts,
  db: Database,
  request: PlainRequest,
  userId: string,
): Promise<string> {
  const [password] = await readChange(db, { userId });
  const device = deviceOf(realm, request) ?? { id: randomToken(), accounts: [] };
  const accounts = new Set([
    entryFor({ id: userId, passwordChangedAt: password && new Date(password.at) }),
    ...device.accounts,
  ]);
  const value = devices.issue(realm.keyring, { id: device.id, accounts: [...accounts].slice(0, MAX_ACCOUNTS) });
  return setCookie(COOKIE, value, devices.lifetimeSeconds);
}
