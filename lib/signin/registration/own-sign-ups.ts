import { and, desc, eq, gt, sql } from "drizzle-orm";
import { registrations } from "@/db/realm/requests";
import { verifyPassword } from "@/lib/directory/passwords/hash";
import { clearCookie, readCookie, setCookie } from "@/lib/platform/http/cookies";
import type { RealmFacts } from "@/lib/realms/realm";
import type { MailRequester } from "../mail/mailbox";

const COOKIE = "sign-up";
/** As long as a sign-up's link works. */
const SECONDS = 86_400;
const MAX_REMEMBERED = 10;

type Cookies = string | null | undefined;

const bindingOf = (realm: RealmFacts, tokenDigest: string) => realm.keyring.digest("sign-up browser", tokenDigest);

const bindingsIn = (cookies: Cookies): string[] => readCookie(cookies, COOKIE)?.match(/[\w-]{20,100}/g) ?? [];

/** Returns the `Set-Cookie` value by which this browser shows that it began this sign-up, and its earlier ones. */
export function rememberSignUp(realm: RealmFacts, cookies: Cookies, tokenDigest: string): string {
  const bindings = [bindingOf(realm, tokenDigest), ...bindingsIn(cookies)];
  return setCookie(COOKIE, bindings.slice(0, MAX_REMEMBERED).join("."), SECONDS);
}

export const forgetSignUps = () => clearCookie(COOKIE);

export const isOwnSignUp = (realm: RealmFacts, cookies: Cookies, { tokenDigest }: { tokenDigest: string }) =>
  bindingsIn(cookies).includes(bindingOf(realm, tokenDigest));

/**
 * The ids of the address's unproven sign-ups that this applicant may correct: those of their browser, or the newest if it
 * has their password. A stranger must never put a password on a sign-up whose link the address's owner is about to use.
 * A native sign-up has neither, and can be corrected only by another native one of its app.
 */
export async function ownSignUps(
  { realm, request, app }: MailRequester,
  emailKey: string,
  password: string | undefined,
): Promise<string[]> {
  const { state, expiresAt, createdAt } = registrations;
  const open = await realm.db
    .select()
    .from(registrations)
    .where(and(eq(registrations.emailKey, emailKey), eq(state, "unproven"), gt(expiresAt, sql`now()`)))
    .orderBy(desc(createdAt));
  const own = open.filter((row) =>
    password ? isOwnSignUp(realm, request.headers.cookie, row) : !row.passwordHash && row.app === (app?.slug ?? null),
  );
  const [newest] = open;
  if (!own.length && password && newest?.passwordHash && (await verifyPassword(newest.passwordHash, password)))
    return [newest.id];
  return own.map(({ id }) => id);
}
