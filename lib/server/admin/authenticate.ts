import { callerOfSession } from "@/lib/access/callers";
import { adminBehind, apiToken } from "@/lib/oauth/tokens/api-token";
import type { Caller } from "@/lib/operations/caller";
import { AppError } from "@/lib/platform/errors";
import { crossSiteRequest, isSameOrigin } from "@/lib/platform/http/guards";
import type { PlainRequest } from "@/lib/platform/http/message";
import type { Realm } from "@/lib/realms/realm";
import { sessionOf } from "@/lib/sessions/session";

/** A bearer token with the admin scope, or a console session. Either way, permissions are read now. */
export async function authenticate(realm: Realm, request: PlainRequest): Promise<Caller> {
  if (request.headers.authorization) return adminBehind(realm, request, await apiToken(realm, request));
  const session = await sessionOf(realm, request);
  if (!session)
    throw new AppError("unauthenticated", "Send a bearer token, or sign in.", {
      headers: { "www-authenticate": "Bearer" },
    });
  // The browser adds the cookie by itself, so a change must also show that it comes from our own pages.
  if (request.method !== "GET" && !isSameOrigin(request)) throw crossSiteRequest();
  return callerOfSession(realm, request, session);
}
