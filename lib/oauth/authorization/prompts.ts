import { isAppError } from "@/lib/platform/errors";
import type { Realm } from "@/lib/realms/realm";
import { catalogOf } from "../catalog";
import { hasPrivateScheme } from "../clients/redirect-uris";
import { isOAuthError } from "../errors";
import { checkDestination } from "./destination";
import { resume, resumePath } from "./pending";
import { checkRequest } from "./request";

/** What the sign-in and consent pages say about a request. Undefined if it is no longer good: resuming it says why. */
export async function describeRequest(realm: Realm, ticket: string | undefined) {
  try {
    const { params } = resume(realm, ticket);
    const { client, target, redirectUri } = await checkRequest(realm, await checkDestination(realm, params));
    const catalog = await catalogOf(realm);
    const { host, protocol } = new URL(redirectUri);
    return {
      clientName: client.displayName,
      apps: client.apps,
      loginHint: params.get("login_hint"),
      scopes: target.scopes.flatMap((name) => catalog.scopes.get(name) ?? []),
      apis: target.apis,
      returnsTo: hasPrivateScheme(redirectUri) ? protocol : host,
    };
  } catch (error) {
    if (isAppError(error) || isOAuthError(error)) return undefined;
    throw error;
  }
}

/** The request that a sign-in is for, if `next` leads back to one. */
export function describeNext(realm: Realm, next: string | undefined) {
  const prefix = resumePath("");
  return describeRequest(realm, next?.startsWith(prefix) ? next.slice(prefix.length) : undefined);
}
