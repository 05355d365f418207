import { isAppError } from "@/lib/platform/errors";
import type { Peer } from "@/lib/platform/http/message";
import type { Realm } from "@/lib/realms/realm";
import { catalogOf } from "../catalog";
import { isDynamic } from "../clients/client";
import { hasPrivateScheme, isUnverifiable } from "../clients/redirect-uris";
import { isOAuthError } from "../errors";
import { statementIssuerOf } from "../registration/statement";
import { consentDigest } from "./consent";
import { checkDestination } from "./destination";
import { resume, resumePath } from "./pending";
import { type AuthorizationRequest, checkRequest } from "./request";

/** The client and the access that it requests, as shown to the user. */
export async function describeAccess(
  realm: Realm,
  { client, target }: Pick<AuthorizationRequest, "client" | "target">,
) {
  const catalog = await catalogOf(realm);
  const { absoluteMinutes, refreshWindowMinutes } = realm.settings.sessions;
  return {
    clientName: client.displayName,
    isDynamic: isDynamic(client),
    verifiedBy: statementIssuerOf(realm, client),
    documentHost: client.origin === "document" ? new URL(client.clientId).host : undefined,
    apps: client.apps,
    appNames: client.apps.flatMap((slug) => realm.apps.get(slug)?.displayName ?? []),
    days: client.grantTypes.includes("refresh_token")
      ? Math.ceil(Math.min(absoluteMinutes, refreshWindowMinutes) / 1440)
      : undefined,
    scopes: target.scopes.flatMap((name) => catalog.scopes.get(name) ?? []),
    apis: target.apis,
  };
}

export type AccessDescription = Awaited<ReturnType<typeof describeAccess>>;

/** What the sign-in and consent pages say about a request. Undefined if it is no longer valid; resuming it reports why. */
export async function describeRequest(realm: Realm, peer: Peer, ticket: string | undefined) {
  try {
    const { params, issuer, shown, chosen } = resume(realm, ticket);
    const request = await checkRequest(realm, await checkDestination(realm, peer, { params, issuer }));
    const { redirectUri } = request;
    const { host, protocol } = new URL(redirectUri);
    return {
      ...(await describeAccess(realm, request)),
      isAsShown: shown === consentDigest(request),
      organization: request.organization ?? chosen?.slug,
      wantsNewSignIn: request.prompts.includes("login") || request.maxAge !== undefined,
      loginHint: params.get("login_hint"),
      // The host of a private scheme is whatever the client likes to write there.
      returnsTo: hasPrivateScheme(redirectUri) ? `${protocol}//` : host,
      staysOnDevice: isUnverifiable(redirectUri),
    };
  } catch (error) {
    if (isAppError(error) || isOAuthError(error)) return undefined;
    throw error;
  }
}

/** The request that a sign-in is for, if `next` leads back to one. */
export function describeNext(realm: Realm, peer: Peer, next: string | undefined) {
  const prefix = resumePath("");
  return describeRequest(realm, peer, next?.startsWith(prefix) ? next.slice(prefix.length) : undefined);
}
