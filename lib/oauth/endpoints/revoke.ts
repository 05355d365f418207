import { eq } from "drizzle-orm";
import { grants, revokedTokens } from "@/db/realm/grants";
import { sessions } from "@/db/realm/sessions";
import { recordEvent } from "@/lib/audit/record";
import { empty } from "@/lib/platform/http/message";
import { formOf, MAX_TOKEN_LENGTH } from "@/lib/platform/http/params";
import type { Realm } from "@/lib/realms/realm";
import { revokeGrants } from "@/lib/sessions/end";
import { authenticateClient } from "../clients/authenticate";
import { type ClientCall, causeOf } from "../clients/call";
import { OAuthError } from "../errors";
import { protocolEndpoint } from "../protocol-endpoint";
import { type AccessTokenClaims, readAccessToken } from "../tokens/access-token";
import { recordGrantEvent } from "../tokens/grant-events";
import { findRefreshToken } from "../tokens/refresh-token";
import type { Grant } from "../tokens/user-tokens";

/** RFC 7009. Revoking a refresh token revokes its whole grant. An unknown token is not an error. */
export const revoke = protocolEndpoint({ methods: ["POST"], cors: true }, async (realm, request) => {
  const form = formOf(request);
  const call = { client: await authenticateClient(realm, request, form), peer: request };
  const token = form.require("token", MAX_TOKEN_LENGTH);

  const refreshToken = await findRefreshToken(realm, token);
  if (refreshToken) await revokeGrant(realm, call, refreshToken.grant);
  const accessToken = !refreshToken && (await readAccessToken(realm, request, token));
  if (accessToken) await revokeAccessToken(realm, call, accessToken);
  return empty(200);
});

const notYours = () => new OAuthError("invalid_grant", "The token was issued to another client.");

async function revokeGrant(realm: Realm, call: ClientCall, grant: Grant): Promise<void> {
  if (grant.clientId !== call.client.id) throw notYours();
  await realm.db.transaction(async (tx) => {
    // A native grant is the only use of its session, so the session ends too.
    if (grant.endsAt) await tx.delete(sessions).where(eq(sessions.id, grant.sessionId));
    if (await revokeGrants(tx, eq(grants.id, grant.id)))
      await recordGrantEvent(tx, call, "token.revoked", grant, "refresh token");
  });
}

async function revokeAccessToken(realm: Realm, call: ClientCall, claims: AccessTokenClaims): Promise<void> {
  if (claims.client_id !== call.client.clientId) throw notYours();
  await realm.db.transaction(async (tx) => {
    const { count } = await tx
      .insert(revokedTokens)
      .values({ jti: claims.jti, expiresAt: new Date(claims.exp * 1000) })
      .onConflictDoNothing();
    if (!count) return;
    await recordEvent(tx, causeOf(call), {
      action: "token.revoked",
      userId: claims.grant_id && claims.sub,
      target: { type: "token", id: claims.jti },
      metadata: { name: claims.client_id, token: "access token" },
    });
  });
}
