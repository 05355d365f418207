import { randomInt } from "node:crypto";
import { and, eq, gt, sql } from "drizzle-orm";
import { clients } from "@/db/realm/clients";
import { deviceRequests } from "@/db/realm/pending-grants";
import type { Peer } from "@/lib/platform/http/message";
import { Params } from "@/lib/platform/http/params";
import { randomToken } from "@/lib/platform/keyring";
import { countIfWrong } from "@/lib/platform/rate-limit";
import { plainCode } from "@/lib/platform/readable-code";
import { addressCounter, realmCounter } from "@/lib/realms/rate-limits";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { levelFor } from "../authorization/level";
import { requestedTarget } from "../authorization/request";
import { catalogOf } from "../catalog";
import { assertGrantType, type Client, DEVICE_GRANT_TYPE, findClient } from "../clients/client";
import { isOAuthError } from "../errors";

export const DEVICE_SECONDS = 600;
export const POLL_SECONDS = 5;

/** RFC 8628 §6.1: without vowels, a code spells no words. Eight of these letters hold 34 bits. */
const LETTERS = "BCDFGHJKLMNPQRSTVWXZ";

export const deviceCodeDigest = (realm: RealmFacts, code: string) => realm.keyring.digest("device code", code);
const userCodeDigest = (realm: RealmFacts, typed: string) => realm.keyring.digest("user code", plainCode(typed));

export const asShown = (typed: string) => plainCode(typed).toUpperCase().replace(/^.{4}/, "$&-");

/** Validates a device authorization request. This runs when the request arrives, and again when the user decides. */
export async function checkDeviceRequest(realm: Realm, client: Client, params: Params) {
  assertGrantType(client, DEVICE_GRANT_TYPE);
  const { target, resources } = requestedTarget(await catalogOf(realm), client, params);
  return {
    client,
    target,
    resources,
    organization: params.get("organization", 63),
    level: levelFor(realm, client, target, params.words("acr_values")),
  };
}

export async function storeDeviceRequest(
  realm: Realm,
  client: Client,
  params: Params,
  issuer: string | undefined,
): Promise<{ deviceCode: string; userCode: string }> {
  const deviceCode = randomToken();
  const userCode = asShown(Array.from({ length: 8 }, () => LETTERS[randomInt(LETTERS.length)]).join(""));
  const { count } = await realm.db
    .insert(deviceRequests)
    .values({
      deviceCodeDigest: deviceCodeDigest(realm, deviceCode),
      userCodeDigest: userCodeDigest(realm, userCode),
      clientId: client.id,
      issuer,
      params: params.pick(["scope", "resource", "acr_values", "organization"]),
      state: "pending",
      intervalSeconds: POLL_SECONDS,
      expiresAt: new Date(Date.now() + DEVICE_SECONDS * 1000),
    })
    .onConflictDoNothing();
  return count ? { deviceCode, userCode } : storeDeviceRequest(realm, client, params, issuer);
}

export const isWaiting = and(eq(deviceRequests.state, "pending"), gt(deviceRequests.expiresAt, sql`now()`));

/** Finds the request for the user code that a signed-in user typed. The code is short, so wrong guesses are rate-limited. */
export async function findDeviceRequest(realm: Realm, peer: Peer, userId: string, typed: string) {
  const counters = [realmCounter(realm, "deviceCode", userId), addressCounter(realm, "deviceCode", peer.ip)];
  const row = await countIfWrong(realm.db, counters, async () => {
    const [found] = await realm.db
      .select({
        id: deviceRequests.id,
        issuer: deviceRequests.issuer,
        params: deviceRequests.params,
        clientId: clients.clientId,
      })
      .from(deviceRequests)
      .innerJoin(clients, eq(clients.id, deviceRequests.clientId))
      .where(and(eq(deviceRequests.userCodeDigest, userCodeDigest(realm, typed)), isWaiting));
    return found;
  });
  const client = row && (await findClient(realm, row.clientId));
  if (!row || !client) return undefined;
  try {
    return { id: row.id, issuer: row.issuer, ...(await checkDeviceRequest(realm, client, new Params(row.params))) };
  } catch (error) {
    if (isOAuthError(error)) return undefined;
    throw error;
  }
}
