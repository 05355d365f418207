import { callerFor } from "@/lib/access/callers";
import { ADMIN_SCOPE } from "@/lib/oauth/catalog";
import { findActiveToken } from "@/lib/oauth/tokens/active-token";
import type { Caller } from "@/lib/operations/caller";
import { AppError } from "@/lib/platform/errors";
import { crossSiteRequest, isSameOrigin } from "@/lib/platform/http/guards";
import { bearerTokenOf, type PlainRequest } from "@/lib/platform/http/message";
import type { Realm } from "@/lib/realms/realm";
import { sessionOf } from "@/lib/sessions/session";

/** A bearer token with the admin scope, or a console session. Either way, permissions are read now. */
export async function authenticate(realm: Realm, request: PlainRequest): Promise<Caller> {
  if (request.headers.authorization) return byToken(realm, request);
  const session = await sessionOf(realm, request);
  if (!session) throw unauthenticated("Send a bearer token, or sign in.", "Bearer");
  // The browser adds the cookie by itself, so a change must also show that it comes from our own pages.
  if (request.method !== "GET" && !isSameOrigin(request)) throw crossSiteRequest();
  return callerFor(realm, { type: "user", id: session.userId }, request);
}

async function byToken(realm: Realm, request: PlainRequest): Promise<Caller> {
  const presented = bearerTokenOf(request);
  const token = presented && (await findActiveToken(realm, presented));
  if (!token)
    throw unauthenticated("The token is expired, revoked or not from this realm.", 'Bearer error="invalid_token"');
  if (!token.scopes.includes(ADMIN_SCOPE) || !token.audiences.includes(realm.issuer)) {
    const headers = { "www-authenticate": `Bearer error="insufficient_scope", scope="${ADMIN_SCOPE}"` };
    throw new AppError("forbidden", `The token lacks the scope ${ADMIN_SCOPE}.`, { headers });
  }
  return callerFor(realm, { type: token.user ? "user" : "service_account", id: token.claims.sub }, request);
}

const unauthenticated = (message: string, challenge: string) =>
  new AppError("unauthenticated", message, { headers: { "www-authenticate": challenge } });
