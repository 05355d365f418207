import { eq } from "drizzle-orm";
import type { Database } from "@/db/database";
import { grants, refreshTokens } from "@/db/realm/grants";
import { findRow } from "@/db/rows";
import { downtimeSince } from "@/lib/platform/downtime";
import type { Params } from "@/lib/platform/http/params";
import { minutesAfter } from "@/lib/platform/time";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { revokeGrants } from "@/lib/sessions/end";
import { exceededSessionLimit } from "@/lib/sessions/lifetime";
import { isDueForActivity } from "@/lib/sessions/session";
import { assess } from "@/lib/signin/risk/assess";
import { catalogOf } from "../catalog";
import type { ClientCall } from "../clients/call";
import { type Client, isPublic } from "../clients/client";
import { assertConfirmed } from "../confirmation";
import { notIssuedToClient, OAuthError } from "../errors";
import { targetWithin } from "../target";
import type { TokenReply } from "../tokens/access-token";
import { refuseReuse } from "../tokens/grant-events";
import { requirePermit } from "../tokens/permit";
import {
  type FoundRefreshToken,
  findRefreshToken,
  newRefreshToken,
  refreshDigest,
  successorOf,
} from "../tokens/refresh-token";
import { spendRefreshToken } from "../tokens/spend";
import { mintAndSpend, revokedGrant, userClaimOverrides } from "../tokens/user-tokens";

export async function refresh(realm: Realm, call: ClientCall, params: Params): Promise<TokenReply> {
  const { client } = call;
  const presented = params.require("refresh_token");
  const found = await findRefreshToken(realm, presented);
  if (found?.grant.clientId !== client.id)
    throw notIssuedToClient("The refresh token is unknown, or was issued to another client.", Boolean(found));
  const { grant, token, session, memberships } = found;
  assertConfirmed(grant, call.confirmation);
  if (grant.revokedAt) throw revokedGrant();
  const next = successorOf(realm, presented);
  const isRepeat = () => isRetryWithinGrace(realm.db, client, token.digest, refreshDigest(realm, next));
  // Check for reuse first: it must revoke the grant, whatever else is wrong with the request.
  if (token.spentAt && !(await isRepeat())) return refuseReuse(realm, call, grant, "refresh token");
  assertUnexpired(realm, found);
  const target = targetWithin(await catalogOf(realm), client, grant, {
    scopes: params.words("scope"),
    resources: params.all("resource"),
  });

  const permit = await requirePermit(realm, call, found, target);
  const successor = newRefreshToken(realm, client, { grant, target }, next);

  await assertNotTooRisky(realm, call, found);
  const overrides = await userClaimOverrides(realm, call, "refresh_token", permit, grant, target);
  const activeSessionId = session && isDueForActivity(realm, session) ? session.id : undefined;
  const [reply, isFirstUse] = await mintAndSpend(realm, call, { grant, permit, memberships, target, overrides }, () =>
    spendRefreshToken(realm.db, call, { grant, digest: token.digest, successor, activeSessionId }),
  );
  if (!isFirstUse && !(await isRepeat())) return refuseReuse(realm, call, grant, "refresh token");
  reply.refresh_token = next;
  return reply;
}

function assertUnexpired(realm: RealmFacts, { grant, token }: FoundRefreshToken): void {
  if (token.expiresAt > new Date()) return;
  throw new OAuthError("invalid_grant", "The session has reached its time limit; sign in again.", {
    errorCode: exceededSessionLimit(realm.settings.sessions, grant),
  });
}

/** No user is present to give a second factor during a refresh, so a step-up means signing in again. */
async function assertNotTooRisky(
  realm: Realm,
  { client, peer }: ClientCall,
  { grant, user }: FoundRefreshToken,
): Promise<void> {
  const { disabledSignals, staleDays } = realm.settings.risk;
  if (disabledSignals.includes("stale_session") || minutesAfter(grant.lastActiveAt, staleDays * 1440) > new Date())
    return;
  const attempt = { user, method: "refresh", stale: { isFromUser: isPublic(client) } };
  const { decision } = await realm.db.transaction(async (tx) => {
    const judged = await assess(realm, tx, peer, attempt);
    // Revoke the grant, so that a thief cannot retry with other addresses and user agents.
    if (judged.decision !== "allow") await revokeGrants(tx, eq(grants.id, grant.id));
    return judged;
  });
  if (decision !== "allow")
    throw new OAuthError("invalid_grant", "The session has lain unused; sign in again.", {
      errorCode: "policy_violation_session_stale",
    });
}

/** Real clients refresh in parallel and lose responses, so reuse is allowed in the grace period, until the next token is used. */
async function isRetryWithinGrace(
  tx: Database,
  client: Client,
  digest: string,
  successorDigest: string,
): Promise<boolean> {
  const spentAt = async (which: string) => (await findRow(tx, refreshTokens, eq(refreshTokens.digest, which)))?.spentAt;
  const [since, grace] = [await spentAt(digest), client.refreshGraceSeconds * 1000];
  if (!since || (await spentAt(successorDigest)) !== null) return false;
  const age = Math.max(0, Date.now() - Number(since));
  // Our downtime does not count against the grace period: a client whose response was lost in a crash could not retry then.
  return grace > 0 && (age < grace || age - (await downtimeSince(since)) < grace);
}
