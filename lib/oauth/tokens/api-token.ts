import { callerFor } from "@/lib/access/callers";
import type { Caller } from "@/lib/operations/caller";
import { AppError } from "@/lib/platform/errors";
import type { PlainRequest } from "@/lib/platform/http/message";
import type { Realm } from "@/lib/realms/realm";
import { ADMIN_SCOPE } from "../catalog";
import { isOAuthError } from "../errors";
import type { ActiveToken } from "./active-token";
import { presentedToken } from "./presented-token";

/** RFC 9470 §3. */
const STEP_UP = { "www-authenticate": 'Bearer error="insufficient_user_authentication"' };

/** The request's token, for the routes that answer with problem documents. */
export function apiToken(realm: Realm, request: PlainRequest): Promise<ActiveToken> {
  return presentedToken(realm, request).catch((error) => {
    if (!isOAuthError(error)) throw error;
    const isTooWeak = error.extras.errorCode === "policy_violation_mfa_required";
    throw new AppError("unauthenticated", error.message, { headers: isTooWeak ? STEP_UP : error.extras.headers });
  });
}

export const isAdminToken = (realm: Realm, { scopes, audiences }: ActiveToken) =>
  scopes.includes(ADMIN_SCOPE) && audiences.includes(realm.origin);

/** The caller behind a token with the admin scope, with their current permissions. */
export function adminBehind(realm: Realm, request: PlainRequest, token: ActiveToken): Promise<Caller> {
  if (!isAdminToken(realm, token)) {
    const headers = { "www-authenticate": `Bearer error="insufficient_scope", scope="${ADMIN_SCOPE}"` };
    throw new AppError("forbidden", `The token lacks the scope ${ADMIN_SCOPE}.`, { headers });
  }
  return callerFor(
    realm,
    { type: token.user ? "user" : "service_account", id: token.claims.sub },
    request,
    token.upstream,
    token.claims.act_org,
  );
}
