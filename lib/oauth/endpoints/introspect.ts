import { decideAppAccess } from "@/lib/app-access/decide";
import { json } from "@/lib/platform/http/message";
import { formOf, MAX_TOKEN_LENGTH } from "@/lib/platform/http/params";
import { epochSeconds } from "@/lib/platform/time";
import type { Realm } from "@/lib/realms/realm";
import { appsOf } from "../authorization/level";
import { audienceKey, catalogOf } from "../catalog";
import { authenticateClient, invalidClient } from "../clients/authenticate";
import { type Client, isDynamic, isPublic } from "../clients/client";
import { tokenTypeFor } from "../confirmation";
import { type Issued, issuerOf } from "../issuer";
import { protocolEndpoint } from "../protocol-endpoint";
import { apisOf, checkAccessToken, currentClaims } from "../tokens/active-token";
import { findRefreshToken } from "../tokens/refresh-token";

/** RFC 7662. A token that the caller may not inspect is reported as inactive, like an unknown one. */
export const introspect = protocolEndpoint({ methods: ["POST"], cors: false }, async (realm, request) => {
  const form = formOf(request);
  const client = await authenticateClient(realm, request, form);
  if (isPublic(client)) throw invalidClient(realm, request, "Only a client with a secret or keys can introspect.");
  const token = form.require("token", MAX_TOKEN_LENGTH);
  const found =
    (await describeAccessToken(realm, request, client, token)) ?? (await describeRefreshToken(realm, client, token));
  return json({ active: found !== undefined, ...found });
});

async function describeAccessToken(realm: Realm, request: Issued, client: Client, value: string) {
  const { token } = await checkAccessToken(realm, request, value);
  if (!token) return undefined;
  // Anyone can choose a dynamic client's id, by where they put its document.
  const isItsAudience =
    !isDynamic(client) &&
    token.audiences.some(
      (audience) => audience !== realm.origin && audienceKey(audience) === audienceKey(client.clientId),
    );
  if (!isItsAudience && token.claims.client_id !== client.clientId) return undefined;
  return {
    ...token.claims,
    token_type: tokenTypeFor(token.claims.cnf),
    ...(await currentClaims(realm, token)).access,
  };
}

async function describeRefreshToken(realm: Realm, client: Client, value: string) {
  const found = await findRefreshToken(realm, value);
  if (found?.grant.clientId !== client.id) return undefined;
  const { token, grant, user } = found;
  if (grant.revokedAt || token.spentAt || token.expiresAt <= new Date()) return undefined;
  const apps = appsOf(client, { apis: apisOf(await catalogOf(realm), grant.audiences) });
  const { organizationId, ip } = grant;
  const { permit } = await decideAppAccess(realm, { user, apps, signIn: grant, organizationId, ip: ip ?? "" });
  if (!permit) return undefined;
  return {
    iss: issuerOf(realm, grant),
    sub: grant.userId,
    client_id: client.clientId,
    scope: grant.scopes.join(" "),
    sid: grant.sessionId,
    act_org: grant.organizationId ?? undefined,
    exp: epochSeconds(token.expiresAt),
  };
}
