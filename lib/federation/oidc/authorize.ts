import * as oauth from "oauth4webapi";
import { withQuery } from "@/lib/platform/http/message";
import { fetchOutbound } from "@/lib/platform/outbound/fetch";
import type { RealmFacts } from "@/lib/realms/realm";
import { during } from "../errors";
import { newUpstreamRequest, type Provider, type UpstreamRequest, urlsOf } from "../provider";

export async function authorizationUrl(
  realm: RealmFacts,
  provider: Provider,
  endpoint: string,
  { state, nonce, verifier, loginHint }: UpstreamRequest,
  more: { client_id: string; prompt?: string; max_age?: string },
): Promise<string> {
  return withQuery(new URL(endpoint).href, {
    response_type: "code",
    redirect_uri: urlsOf(realm, provider).callback,
    scope: provider.scopes.join(" "),
    state,
    nonce,
    code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
    code_challenge_method: "S256",
    login_hint: loginHint,
    ...more,
  });
}

const INTERACTION_ERRORS = ["login_required", "interaction_required", "consent_required", "account_selection_required"];

/**
 * Sends a `prompt=none` request, like a browser without a session. A provider reports an unknown client or redirect URI only
 * to the user, so this is our only way to detect one. `isUnknown` is true if the provider refused either.
 */
export async function probe(
  realm: RealmFacts,
  provider: Provider,
  server: oauth.AuthorizationServer,
  clientId: string,
) {
  const url = await authorizationUrl(realm, provider, server.authorization_endpoint ?? "", newUpstreamRequest(), {
    client_id: clientId,
    prompt: "none",
  });
  const { status, headers } = await during("Authorization", () => fetchOutbound(url, {}));
  const didRedirect = headers.location?.startsWith(urlsOf(realm, provider).callback) === true;
  const answer = new URLSearchParams(headers.location?.split("?")[1]);
  const error = answer.get("error");
  const complaint =
    error && !INTERACTION_ERRORS.includes(error)
      ? [error, answer.get("error_description")].filter(Boolean).join(": ")
      : undefined;
  const isUnknown = [400, 401, 404].includes(status) || error === "invalid_client" || error === "unauthorized_client";
  return { status, didRedirect, complaint, isUnknown };
}
