import type { Registration } from "@/db/realm/dynamic-clients";
import type { Actor } from "@/lib/audit/record";
import { bearerTokenOf, type PlainRequest } from "@/lib/platform/http/message";
import type { Realm } from "@/lib/realms/realm";
import { ADMIN_SCOPE } from "../catalog";
import { OAuthError } from "../errors";
import { adminBehind, isAdminToken } from "../tokens/api-token";
import { challenge, presentedToken } from "../tokens/presented-token";
import { findInitialAccessToken, type InitialAccessToken } from "./access-tokens";

/** Who is registering, and with what right. */
export interface Registrant {
  mode: Registration["mode"];
  actor: Actor;
  token?: InitialAccessToken;
}

export const unusableToken = (request: PlainRequest) =>
  challenge(
    request,
    new OAuthError("invalid_token", "Send an initial access token that is neither expired nor used up."),
  );

export async function admit(realm: Realm, request: PlainRequest, mode: Registration["mode"]): Promise<Registrant> {
  if (mode === "open") return { mode, actor: { type: "anonymous" } };
  if (mode === "initial_access_token") {
    const token = await findInitialAccessToken(realm, bearerTokenOf(request) ?? "");
    if (!token) throw unusableToken(request);
    return { mode, actor: { type: "anonymous" }, token };
  }
  const token = await presentedToken(realm, request);
  const caller = isAdminToken(realm, token) ? await adminBehind(realm, request, token) : undefined;
  if (caller?.can("oauth-client:write")) return { mode, actor: caller.actor };
  const reason = `It takes the scope ${ADMIN_SCOPE} and the permission oauth-client:write.`;
  throw challenge(request, new OAuthError("insufficient_scope", reason));
}
