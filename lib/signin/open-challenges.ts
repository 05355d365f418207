import { z } from "zod";
import { clearCookie, readCookie, setCookie } from "@/lib/platform/http/cookies";
import { defineTicket } from "@/lib/platform/ticket";
import type { RealmFacts } from "@/lib/realms/realm";
import { hasFormProof } from "@/lib/sessions/session";
import type { Journey } from "./journey";

const COOKIE = "challenge";
/** Long enough for the user to install an authenticator app. */
export const CHALLENGE_SECONDS = 900;
const MAX_TABS = 8;

type Cookies = string | null | undefined;

const entry = z.object({ id: z.string(), token: z.string(), userId: z.string(), destination: z.string() });
type Entry = z.output<typeof entry>;

/** The challenges of a browser's tabs, newest first. */
const lists = defineTicket("open challenges", CHALLENGE_SECONDS, z.array(entry));

const listIn = (realm: RealmFacts, cookies: Cookies) => lists.read(realm.keyring, readCookie(cookies, COOKIE));

const cookieOf = (realm: RealmFacts, list: Entry[]) =>
  list.length ? setCookie(COOKIE, lists.issue(realm.keyring, list), CHALLENGE_SECONDS) : clearCookie(COOKIE);

const destinationOf = (realm: RealmFacts, { next = "" }: Journey) =>
  realm.keyring.digest("challenge destination", next).slice(0, 12);

/** Returns the `Set-Cookie` value that adds a challenge to those of the other tabs. */
export function addChallenge(
  realm: RealmFacts,
  cookies: Cookies,
  challenge: Omit<Entry, "destination">,
  journey: Journey,
): string {
  const added = { ...challenge, destination: destinationOf(realm, journey) };
  return cookieOf(realm, [added, ...(listIn(realm, cookies) ?? [])].slice(0, MAX_TABS));
}

/** Returns the `Set-Cookie` value for when a user has signed in. Their other tabs then go on with that session. */
export const dropChallengesOf = (realm: RealmFacts, cookies: Cookies, userId: string) =>
  cookieOf(realm, listIn(realm, cookies)?.filter((open) => open.userId !== userId) ?? []);

/** The tokens that may be this tab's, likeliest first. A form names its challenge by its `proof`, and a page by where it leads. */
export function challengeTokens(realm: RealmFacts, cookies: Cookies, journey: Journey, proof?: string): string[] {
  const list = listIn(realm, cookies);
  // Release 1 kept one bare token in the cookie.
  if (!list) return [readCookie(cookies, COOKIE) ?? []].flat();
  const destination = destinationOf(realm, journey);
  const own = list.filter((open) => (proof ? hasFormProof(realm, open, proof) : open.destination === destination));
  return [...new Set(proof ? own : [...own, ...list.slice(0, 1)])].map(({ token }) => token);
}
