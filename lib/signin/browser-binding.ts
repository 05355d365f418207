import { readCookie, setCookie } from "@/lib/platform/http/cookies";
import { randomToken } from "@/lib/platform/keyring";
import type { RealmFacts } from "@/lib/realms/realm";

const COOKIE = "browser";
/** As long as the longest-lived thing that is bound: the link of a sign-up. */
const SECONDS = 86_400;
const PURPOSE = "browser binding";

/** A `mark` to store with whatever only this browser may go on with. Its tabs share the cookie, so none undoes another's mark. */
export function markBrowser({ keyring }: RealmFacts, cookies: string | null | undefined) {
  const secret = readCookie(cookies, COOKIE)?.slice(0, 100) || randomToken();
  return { mark: keyring.digest(PURPOSE, secret), cookie: setCookie(COOKIE, secret, SECONDS) };
}

export const isMarkedBrowser = ({ keyring }: RealmFacts, cookies: string | null | undefined, mark: string) =>
  keyring.matches(PURPOSE, readCookie(cookies, COOKIE) ?? "", mark);
