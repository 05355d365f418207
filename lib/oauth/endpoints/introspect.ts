import { loadStanding } from "@/lib/access/standing";
import { json } from "@/lib/platform/http/message";
import { formOf, MAX_TOKEN_LENGTH } from "@/lib/platform/http/params";
import { epochSeconds } from "@/lib/platform/time";
import type { Realm } from "@/lib/realms/realm";
import { reaches, requiredBy } from "@/lib/sessions/assurance";
import { trippedGate } from "@/lib/sessions/lifetime";
import { violationOf } from "@/lib/signin/organizations/gates";
import { audienceKey } from "../catalog";
import { authenticateClient, invalidClient } from "../clients/authenticate";
import { type Client, isDynamic, isPublic } from "../clients/client";
import { protocolEndpoint } from "../protocol-endpoint";
import { currentAccessClaims, findActiveToken } from "../tokens/active-token";
import { findRefreshToken } from "../tokens/refresh-token";
import { isStanding } from "../tokens/user-tokens";

/** RFC 7662. A token that is none of the caller's business looks like one that does not exist. */
export const introspect = protocolEndpoint({ methods: ["POST"], cors: false }, async (realm, request) => {
  const form = formOf(request);
  const client = await authenticateClient(realm, request, form);
  if (isPublic(client)) throw invalidClient(realm, request, "Only a client with a secret or keys can introspect.");
  const token = form.require("token", MAX_TOKEN_LENGTH);
  const found = (await describeAccessToken(realm, client, token)) ?? (await describeRefreshToken(realm, client, token));
  return json({ active: found !== undefined, ...found });
});

async function describeAccessToken(realm: Realm, client: Client, value: string) {
  const token = await findActiveToken(realm, value);
  if (!token) return undefined;
  // Anyone can choose a dynamic client's id, by where they put its document.
  const isItsAudience =
    !isDynamic(client) &&
    token.audiences.some(
      (audience) => audience !== realm.issuer && audienceKey(audience) === audienceKey(client.clientId),
    );
  if (!isItsAudience && token.claims.client_id !== client.clientId) return undefined;
  return {
    ...token.claims,
    token_type: token.claims.cnf ? "DPoP" : "Bearer",
    ...(await currentAccessClaims(realm, token)),
  };
}

async function describeRefreshToken(realm: Realm, client: Client, value: string) {
  const found = await findRefreshToken(realm, value);
  if (found?.grant.clientId !== client.id || !isStanding(found)) return undefined;
  const { token, grant } = found;
  if (token.spentAt || token.expiresAt <= new Date() || trippedGate(realm.settings.sessions, grant)) return undefined;
  if (!reaches(grant.amr, requiredBy(realm, client.apps))) return undefined;
  const standing = grant.organizationId && (await loadStanding(realm.db, grant.userId, grant.organizationId));
  if (grant.organizationId && (!standing || (await violationOf(realm, standing.organization, grant, grant.ip ?? ""))))
    return undefined;
  return {
    iss: realm.issuer,
    sub: grant.userId,
    client_id: client.clientId,
    scope: grant.scopes.join(" "),
    sid: grant.sessionId,
    act_org: grant.organizationId ?? undefined,
    exp: epochSeconds(token.expiresAt),
  };
}
