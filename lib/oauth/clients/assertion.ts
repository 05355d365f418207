import type { PlainRequest } from "@/lib/platform/http/message";
import { spendOnce } from "@/lib/platform/single-use";
import { epochSeconds } from "@/lib/platform/time";
import type { Realm } from "@/lib/realms/realm";
import { CLOCK_SKEW_SECONDS, verifyForeignJwt } from "../foreign-jwt";
import { issuerOf } from "../issuer";
import { type Client, hasKeys } from "./client";

export const ASSERTION_TYPE = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

/** Each assertion is remembered until it expires. */
const MAX_LIFETIME_SECONDS = 3600;

/** `private_key_jwt` (RFC 7523 §3). Spends the assertion, or says why it does not prove the client. */
export async function assertionProblem(
  realm: Realm,
  request: PlainRequest,
  client: Client,
  assertion: string,
): Promise<string | undefined> {
  if (!hasKeys(client)) return "The client has no keys.";
  const issuer = issuerOf(realm, request);
  const ours = [issuer, `${issuer}/`, `${realm.origin}/connect/token`, realm.origin + request.path];
  const result = await verifyForeignJwt(client, assertion, {
    issuer: client.clientId,
    subject: client.clientId,
    audience: ours,
    requiredClaims: ["exp", "jti"],
  });
  if ("problem" in result) return result.problem;

  const { aud, exp = 0, jti } = result.claims;
  // A second audience could replay the assertion to us.
  if (![aud].flat().every((audience) => ours.includes(audience ?? ""))) return "Its aud must name this server alone.";
  const lifetime = Math.ceil(exp - epochSeconds());
  if (lifetime > MAX_LIFETIME_SECONDS + CLOCK_SKEW_SECONDS) return "Its exp must be at most an hour away.";
  if (typeof jti !== "string") return "Its jti must be text.";
  const isFirst = await spendOnce(realm.db, realm.keyring, `assertion ${client.clientId} ${jti}`, lifetime);
  return isFirst ? undefined : "It was used before.";
}
