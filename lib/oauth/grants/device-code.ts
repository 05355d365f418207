import { and, eq, isNull, lte, or, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { grants } from "@/db/realm/grants";
import { deviceRequests } from "@/db/realm/pending-grants";
import { users } from "@/db/realm/principals";
import type { Params } from "@/lib/platform/http/params";
import type { Realm } from "@/lib/realms/realm";
import { catalogOf } from "../catalog";
import type { ClientCall } from "../clients/call";
import { DEVICE_GRANT_TYPE } from "../clients/client";
import { deviceCodeDigest, POLL_SECONDS } from "../device/request";
import { OAuthError } from "../errors";
import { targetWithin } from "../target";
import type { TokenReply } from "../tokens/access-token";
import { issueFirstTokens } from "../tokens/first-tokens";
import { requirePermit } from "../tokens/permit";
import { revokedGrant, userClaimOverrides } from "../tokens/user-tokens";

const spent = () => new OAuthError("invalid_grant", "The device code is unknown, used, or another client's.");

/** RFC 8628 §3.4 and §3.5. */
export async function redeemDeviceCode(realm: Realm, call: ClientCall, params: Params): Promise<TokenReply> {
  const digest = deviceCodeDigest(realm, params.require("device_code"));
  const [row] = await realm.db
    .select({ request: deviceRequests, grant: grants, user: users })
    .from(deviceRequests)
    .leftJoin(grants, eq(grants.id, deviceRequests.grantId))
    .leftJoin(users, eq(users.id, grants.userId))
    .where(and(eq(deviceRequests.deviceCodeDigest, digest), eq(deviceRequests.clientId, call.client.id)));
  if (!row || row.request.state === "spent") throw spent();
  const { request, grant, user } = row;
  if (request.state === "denied") throw new OAuthError("access_denied", "The user denied the request.");
  if (request.expiresAt <= new Date()) throw new OAuthError("expired_token", "The device code has expired.");
  if (!grant || !user) throw await stillWaiting(realm.db, request.id);
  if (grant.revokedAt) throw revokedGrant();
  const target = targetWithin(await catalogOf(realm), call.client, grant, {
    scopes: [],
    resources: params.all("resource"),
  });

  const permit = await requirePermit(realm, call, { grant, user }, target);
  const overrides = await userClaimOverrides(realm, call, DEVICE_GRANT_TYPE, permit, grant, target);
  return realm.db.transaction(async (tx) => {
    const { count } = await tx
      .update(deviceRequests)
      .set({ state: "spent" })
      .where(and(eq(deviceRequests.id, request.id), eq(deviceRequests.state, "approved")));
    if (!count) throw spent();
    return issueFirstTokens(realm, tx, call, { grant, permit, target, overrides });
  });
}

async function stillWaiting(db: Database, id: string): Promise<OAuthError> {
  const { polledAt, intervalSeconds } = deviceRequests;
  // Allow a poll one second early: the device counts from when it sent its last request, not from when that arrived.
  const isOnTime = or(isNull(polledAt), lte(polledAt, sql`now() - make_interval(secs => ${intervalSeconds} - 1)`));
  const thisOne = eq(deviceRequests.id, id);
  const { count } = await db.update(deviceRequests).set({ polledAt: sql`now()` }).where(and(thisOne, isOnTime));
  if (count) return new OAuthError("authorization_pending", "The user has not answered yet.");
  await db
    .update(deviceRequests)
    .set({ intervalSeconds: sql`least(${intervalSeconds} + ${POLL_SECONDS}, 60)` })
    .where(thisOne);
  return new OAuthError("slow_down", `Wait ${POLL_SECONDS} seconds longer between requests.`);
}
