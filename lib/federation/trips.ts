import { and, eq, gt, isNull, sql } from "drizzle-orm";
import { inSeconds } from "@/db/conditions";
import { loginProviders, upstreamTrips } from "@/db/realm/federation";
import { readCookie, setCookie } from "@/lib/platform/http/cookies";
import type { PlainRequest } from "@/lib/platform/http/message";
import { randomToken } from "@/lib/platform/keyring";
import { hostnameOf, originOn } from "@/lib/realms/hosts";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import type { Journey } from "@/lib/signin/journey";
import type { Post } from "@/lib/signin/post";
import type { UpstreamRefusal } from "./errors";
import type { Provider, Trip, Vouched } from "./provider";

const COOKIE = "upstream";

/** Time to find a second factor at the upstream. */
const TRIP_SECONDS = 1800;

/** What a trip is for, and who set out on it. */
export interface Errand {
  trip: Trip;
  journey: Journey;
  /** The host that the browser left from, and has its cookie on. */
  origin: string;
  browser: string;
  /** Set when it is to link the user of this session, not to sign in. */
  linksSession?: string;
}

export type Answer = Vouched | { refusal: UpstreamRefusal };

const digestOf = ({ keyring }: RealmFacts, value: string) => keyring.digest("upstream trip", value);
const seal = ({ keyring }: RealmFacts, value: Errand | Answer) => keyring.seal("upstream trip", JSON.stringify(value));
const open = ({ keyring }: RealmFacts, sealed: string | null) =>
  JSON.parse(keyring.open("upstream trip", sealed ?? "") ?? "null");
const isCurrent = (realm: RealmFacts, state: string) =>
  and(eq(upstreamTrips.stateDigest, digestOf(realm, state)), gt(upstreamTrips.expiresAt, sql`now()`));

/** Returns the `Set-Cookie` value. The cookie is kept if there is one, so that two tabs do not undo each other. */
export async function setOut(
  { realm, request, journey }: Post,
  provider: Provider,
  trip: Trip,
  linksSession?: string,
): Promise<string> {
  const cookie = readCookie(request.headers.cookie, COOKIE)?.slice(0, 100) || randomToken();
  const errand = {
    trip,
    journey,
    origin: originOn(hostnameOf(request.host) ?? ""),
    browser: digestOf(realm, cookie),
    linksSession,
  };
  await realm.db.insert(upstreamTrips).values({
    stateDigest: digestOf(realm, trip.state),
    providerId: provider.id,
    sealedErrand: seal(realm, errand),
    expiresAt: inSeconds(TRIP_SECONDS),
  });
  return setCookie(COOKIE, cookie, TRIP_SECONDS);
}

/** A trip takes one answer. */
export async function takeAnswer(realm: Realm, provider: Provider, state: string): Promise<Errand | undefined> {
  const [row] = await realm.db
    .update(upstreamTrips)
    .set({ answeredAt: new Date() })
    .where(and(isCurrent(realm, state), eq(upstreamTrips.providerId, provider.id), isNull(upstreamTrips.answeredAt)))
    .returning();
  return row && open(realm, row.sealedErrand);
}

/** Returns the receipt, which only the browser that brought the answer gets. */
export async function keepAnswer(realm: Realm, state: string, answer: Answer): Promise<string> {
  const receipt = randomToken();
  await realm.db
    .update(upstreamTrips)
    .set({
      receiptDigest: digestOf(realm, receipt),
      sealedAnswer: seal(realm, answer),
      expiresAt: sql`now() + interval '2 minutes'`,
    })
    .where(isCurrent(realm, state));
  return receipt;
}

/**
 * Once, for the browser that both set out and brought the answer. Without the cookie a stranger could sign a victim in
 * as the stranger; without the receipt, the stranger could send the victim on the trip and collect the result.
 */
export async function comeHome(realm: Realm, request: PlainRequest, state: string, receipt: string) {
  const [row] = await realm.db
    .delete(upstreamTrips)
    .where(and(isCurrent(realm, state), eq(upstreamTrips.receiptDigest, digestOf(realm, receipt))))
    .returning();
  const errand: Errand | undefined = row && open(realm, row.sealedErrand);
  if (!row || errand?.browser !== digestOf(realm, readCookie(request.headers.cookie, COOKIE) ?? "")) return undefined;
  const [provider] = await realm.db.select().from(loginProviders).where(eq(loginProviders.id, row.providerId));
  const answer: Answer = open(realm, row.sealedAnswer);
  return provider?.isActive ? { errand, provider, answer } : undefined;
}
