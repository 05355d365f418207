import { and, eq, gt, isNull, sql } from "drizzle-orm";
import { inSeconds } from "@/db/conditions";
import { loginProviders, upstreamRequests } from "@/db/realm/federation";
import { findRow } from "@/db/rows";
import { readCookie, setCookie } from "@/lib/platform/http/cookies";
import type { PlainRequest } from "@/lib/platform/http/message";
import { randomToken } from "@/lib/platform/keyring";
import { hostnameOf, originOn } from "@/lib/realms/hosts";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import type { Journey } from "@/lib/signin/journey";
import type { Post } from "@/lib/signin/post";
import type { UpstreamRefusal } from "./errors";
import type { Provider, UpstreamAssertion, UpstreamRequest } from "./provider";

const COOKIE = "upstream";

/** Long enough for the user to complete a second factor at the upstream. */
const REQUEST_SECONDS = 1800;

/** What is stored about a request while the browser is at the upstream. */
export interface RequestState {
  authRequest: UpstreamRequest;
  journey: Journey;
  /** The origin where the sign-in began, which holds the browser's cookie. */
  origin: string;
  browser: string;
  /** Set when the request links an identity to this session's user instead of signing in. */
  linksSession?: string;
}

export type UpstreamResult = UpstreamAssertion | { refusal: UpstreamRefusal };

/** Stored rows are sealed under this label. */
const PURPOSE = "upstream trip";

const digestOf = ({ keyring }: RealmFacts, value: string) => keyring.digest(PURPOSE, value);
const seal = ({ keyring }: RealmFacts, value: RequestState | UpstreamResult) =>
  keyring.seal(PURPOSE, JSON.stringify(value));
/** Release 1 stored `authRequest` as `trip`. */
function open({ keyring }: RealmFacts, sealed: string | null) {
  const value = JSON.parse(keyring.open(PURPOSE, sealed ?? "") ?? "null");
  return value?.trip ? { ...value, authRequest: value.trip } : value;
}
const isCurrent = (realm: RealmFacts, state: string) =>
  and(eq(upstreamRequests.stateDigest, digestOf(realm, state)), gt(upstreamRequests.expiresAt, sql`now()`));

/** Returns the `Set-Cookie` value. An existing cookie is reused, so that two tabs do not invalidate each other's requests. */
export async function storeUpstreamRequest(
  { realm, request, journey }: Post,
  provider: Provider,
  authRequest: UpstreamRequest,
  linksSession?: string,
): Promise<string> {
  const cookie = readCookie(request.headers.cookie, COOKIE)?.slice(0, 100) || randomToken();
  const stored = {
    authRequest,
    journey,
    origin: originOn(hostnameOf(request.host) ?? ""),
    browser: digestOf(realm, cookie),
    linksSession,
  };
  await realm.db.insert(upstreamRequests).values({
    stateDigest: digestOf(realm, authRequest.state),
    providerId: provider.id,
    sealedRequest: seal(realm, stored),
    expiresAt: inSeconds(REQUEST_SECONDS),
  });
  return setCookie(COOKIE, cookie, REQUEST_SECONDS);
}

/** A request accepts one response. */
export async function claimUpstreamRequest(
  realm: Realm,
  provider: Provider,
  state: string,
): Promise<RequestState | undefined> {
  const [row] = await realm.db
    .update(upstreamRequests)
    .set({ answeredAt: new Date() })
    .where(
      and(isCurrent(realm, state), eq(upstreamRequests.providerId, provider.id), isNull(upstreamRequests.answeredAt)),
    )
    .returning();
  return row && open(realm, row.sealedRequest);
}

/** Returns the receipt, a secret given only to the browser that delivered the upstream's response. */
export async function storeUpstreamResult(realm: Realm, state: string, answer: UpstreamResult): Promise<string> {
  const receipt = randomToken();
  await realm.db
    .update(upstreamRequests)
    .set({
      receiptDigest: digestOf(realm, receipt),
      sealedAnswer: seal(realm, answer),
      expiresAt: sql`now() + interval '2 minutes'`,
    })
    .where(isCurrent(realm, state));
  return receipt;
}

/**
 * Works once, and only for the browser that both began the request and brought the response. Without the cookie, an attacker
 * could sign a victim in as the attacker. Without the receipt, the attacker could have a victim answer the request, and collect the result.
 */
export async function consumeUpstreamRequest(realm: Realm, request: PlainRequest, state: string, receipt: string) {
  const [row] = await realm.db
    .delete(upstreamRequests)
    .where(and(isCurrent(realm, state), eq(upstreamRequests.receiptDigest, digestOf(realm, receipt))))
    .returning();
  const stored: RequestState | undefined = row && open(realm, row.sealedRequest);
  if (!row || stored?.browser !== digestOf(realm, readCookie(request.headers.cookie, COOKIE) ?? "")) return undefined;
  const provider = await findRow(realm.db, loginProviders, eq(loginProviders.id, row.providerId));
  const answer: UpstreamResult = open(realm, row.sealedAnswer);
  return provider?.isActive ? { stored, provider, answer } : undefined;
}
