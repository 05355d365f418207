import { eq } from "drizzle-orm";
import type { Database } from "@/db/database";
import { loginProviders } from "@/db/realm/federation";
import { findRow } from "@/db/rows";
import { recordEvent } from "@/lib/audit/record";
import { eventIn, isVisibleToCaller } from "@/lib/directory/organizations/organization";
import type { Reading } from "@/lib/operations/work";
import { orNotFound } from "@/lib/platform/errors";
import type { Peer } from "@/lib/platform/http/message";
import type { Params } from "@/lib/platform/http/params";
import { randomToken } from "@/lib/platform/keyring";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { recordAttempt } from "@/lib/signin/attempts";
import { UpstreamError } from "./errors";

export type Provider = typeof loginProviders.$inferSelect;

export type Claims = Record<string, unknown>;

export interface UpstreamAssertion {
  claims: Claims;
  /** The latest time at which the user can have signed in upstream, by our clock. Absent if the upstream does not say. */
  signedInAt?: number;
}

export const MAX_CLAIMS_BYTES = 64 * 1024;

/** One authentication request to an upstream, with its random values. */
export interface UpstreamRequest {
  state: string;
  nonce: string;
  verifier: string;
  /** The upstream is asked not to rely on a session of its own. */
  isAgain: boolean;
  loginHint?: string;
  beganAt: number;
}

export const CLOCK_SKEW_MS = 120_000;

/** Verifies that a requested re-authentication took place: the request passes through the browser, which can strip that demand. */
export function checkedSignInTime({ isAgain, beganAt }: UpstreamRequest, stated: number): number | undefined {
  if (isAgain && !(stated >= beganAt - CLOCK_SKEW_MS))
    throw new UpstreamError("A new sign-in was asked for, and the provider did not make one.");
  return Number.isNaN(stated) ? undefined : stated + CLOCK_SKEW_MS;
}

export const newUpstreamRequest = (): UpstreamRequest => ({
  state: randomToken(),
  nonce: randomToken(),
  verifier: randomToken(),
  isAgain: false,
  beganAt: Date.now(),
});

export interface Finding {
  title: string;
  outcome: "ok" | "warning" | "failed";
  detail: string;
}

/** A protocol for upstream providers. Every failure at the upstream is thrown as an `UpstreamError`. */
export interface Protocol {
  /** The URL that the browser goes to. */
  begin(realm: Realm, provider: Provider, authRequest: UpstreamRequest): Promise<string>;
  /** Validates the upstream's response, and returns what it asserts about the user. */
  finish(realm: Realm, provider: Provider, authRequest: UpstreamRequest, answer: Params): Promise<UpstreamAssertion>;
  /** Runs the connection tests that need no user. */
  check(realm: Realm, provider: Provider): AsyncIterable<Finding>;
}

export const UPSTREAM_SECRET = "upstream secret";

/** Each provider has its own URLs, which prevents mix-up attacks (RFC 9700 §4.4.2.2). */
export function urlsOf({ origin }: RealmFacts, { slug }: Pick<Provider, "slug">) {
  const base = `${origin}/federation/${slug}`;
  return { callback: `${base}/callback`, metadata: `${base}/metadata`, document: `${base}/client.json` };
}

export async function findProvider(db: Database, slug: string): Promise<Provider | undefined> {
  return findRow(db, loginProviders, eq(loginProviders.slug, slug));
}

export async function requireProvider({ db, caller }: Reading, id: string): Promise<Provider> {
  const found = await db.select().from(loginProviders).where(eq(loginProviders.id, id));
  return orNotFound(
    found.find(({ organizationId }) => isVisibleToCaller(caller, organizationId)),
    "login provider",
  );
}

export const aboutProvider = ({ id, organizationId }: Provider) => eventIn(organizationId, "login_provider", id);

export function recordFailure(
  db: Database,
  peer: Peer | undefined,
  provider: Provider,
  { message, refusal }: UpstreamError,
): Promise<void> {
  const metadata = { name: provider.slug, outcome: refusal, reason: message };
  return recordEvent(
    db,
    { actor: { type: peer ? "anonymous" : "system" }, peer },
    { action: "login_provider.failed", ...aboutProvider(provider), metadata },
  );
}

export const methodOf = ({ kind }: Provider) => (kind === "saml" ? "saml" : "oidc");

export async function recordFailedSignIn(
  db: Database,
  peer: Peer,
  provider: Provider,
  error: UpstreamError,
): Promise<void> {
  await recordFailure(db, peer, provider, error);
  await recordAttempt(db, peer, methodOf(provider), error.refusal);
}
