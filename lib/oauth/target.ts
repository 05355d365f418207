import { type Api, audienceKey, type Catalog, type Lifetimes, type Scope } from "./catalog";
import { type Client, isDynamic } from "./clients/client";
import { OAuthError } from "./errors";

const MAX_RESOURCES = 10;

/** What an access token is good for, and where. */
export interface Target {
  scopes: string[];
  audiences: string[];
  apis: Api[];
}

/** Whether the client may ask for a scope today. A scope of an app is only for that app's clients. */
export function mayUseScope(catalog: Catalog, client: Client, name: string): boolean {
  const scope = catalog.scopes.get(name);
  if (scope && isDynamic(client)) return mayUseDynamically(client, scope);
  return scope !== undefined && client.scopes.includes(name) && (!scope.app || client.apps.includes(scope.app));
}

function mayUseDynamically(client: Client, { name, app, allowDynamicClients }: Scope): boolean {
  if (!allowDynamicClients || (app && client.apps.length && !client.apps.includes(app))) return false;
  // The MCP SDK adds `offline_access` by itself, whatever the document lists.
  const isImplied = name === "offline_access" && client.origin === "document";
  return isImplied || client.takesAnyScope || client.scopes.includes(name);
}

export function assertScopesAllowed(requested: string[], isAllowed: (name: string) => boolean): void {
  const refused = requested.find((name) => !isAllowed(name));
  if (refused) throw new OAuthError("invalid_scope", `The scope ${refused} is not available to this client.`);
}

/** RFC 8707: the registered spelling of each `resource`, provided that the client may reach it. */
export function resolveResources(catalog: Catalog, client: Client, resources: string[]): string[] {
  if (resources.length > MAX_RESOURCES)
    throw new OAuthError("invalid_target", `Ask for at most ${MAX_RESOURCES} resources.`);
  const audiences = resources.map((resource) => {
    const audience = catalog.audiences.get(audienceKey(resource));
    if (audience && mayReach(catalog, client, audience)) return audience;
    throw new OAuthError("invalid_target", `The resource ${resource} is not available to this client.`);
  });
  return [...new Set(audiences)];
}

export function mayReach(catalog: Catalog, client: Client, audience: string): boolean {
  const api = catalog.apis.get(audience);
  const app = api?.app;
  if (isDynamic(client)) {
    if (!api || !lifetimesAt(api, client)) return false;
    const limits = [client.registration?.limits.scopes, (client.registration ?? client.document)?.screenedScopes];
    return limits.every((limit) => !limit || isWithinScopes(catalog, api, limit));
  }
  if (audience === catalog.issuer || (app && client.apps.includes(app))) return true;
  return client.scopes.some(
    (name) => mayUseScope(catalog, client, name) && resourcesOf(catalog, name).includes(audience),
  );
}

/**
 * A limit on scopes also limits APIs, so that `resource` cannot bypass it. An API without scopes cannot be named in a limit,
 * so it is allowed only by a limit that names no API at all.
 */
function isWithinScopes({ scopes }: Catalog, api: Api, limit: string[]): boolean {
  const belongsToIt = ({ resources, app }: Scope) =>
    resources.length ? resources.includes(api.audience) : app !== null && app === api.app;
  const named = limit.map((name) => scopes.get(name));
  if (named.some((scope) => scope && belongsToIt(scope))) return true;
  const namesNoApi = named.every((scope) => scope && !scope.resources.length && !scope.app);
  return namesNoApi && ![...scopes.values()].some(belongsToIt);
}

/** A dynamic client's tokens are for APIs that have opted in, and never for the issuer. */
export function assertReachable(catalog: Catalog, client: Client, target: Target): Target {
  if (isDynamic(client) && !target.audiences.every((audience) => mayReach(catalog, client, audience)))
    throw new OAuthError("invalid_target", "resource: Name an API that is open to dynamic clients.");
  return target;
}

/** A dynamic client's token lifetime: the shortest that the target APIs allow. Undefined for other clients. */
export function dynamicLifetime(client: Client, { apis }: Target, which: keyof Lifetimes): number | undefined {
  return isDynamic(client) ? Math.min(...apis.map((api) => lifetimesAt(api, client)?.[which] ?? 0)) : undefined;
}

/** Undefined if the API is closed to this dynamic client. */
function lifetimesAt({ app, dynamicLifetimes }: Api, { origin, apps }: Client): Lifetimes | undefined {
  if (origin === "document") return dynamicLifetimes.document;
  if (!apps.length) return dynamicLifetimes.registration;
  return apps.includes(app ?? "") ? dynamicLifetimes.subdomain : undefined;
}

/** The audience is the requested resources, else the scopes' resources, else the issuer. */
export function targetOf(catalog: Catalog, scopes: string[], resources: string[]): Target {
  // Drop scopes that belong to other resources, so that this API cannot replay the token at those.
  const isRelevant = (owners: string[]) =>
    !resources.length || !owners.length || owners.some((owner) => resources.includes(owner));
  const named = resources.length ? resources : [...new Set(scopes.flatMap((name) => resourcesOf(catalog, name)))];
  return {
    scopes: scopes.filter((name) => isRelevant(resourcesOf(catalog, name))),
    audiences: named.length ? named : [catalog.issuer],
    apis: named.flatMap((audience) => catalog.apis.get(audience) ?? []),
  };
}

/** The target of one token request under a grant. It can ask for less than was granted, never for more. */
export function targetWithin(
  catalog: Catalog,
  client: Client,
  grant: { scopes: string[]; resources: string[]; audiences: string[] },
  requested: { scopes: string[]; resources: string[] },
): Target {
  const stillAllowed = grant.scopes.filter((name) => mayUseScope(catalog, client, name));
  assertScopesAllowed(requested.scopes, (name) => stillAllowed.includes(name));
  const scopes = requested.scopes.length ? requested.scopes : stillAllowed;
  const wasGranted = (audience: string) => grant.audiences.includes(audience);

  if (requested.resources.length) {
    const resources = resolveResources(catalog, client, requested.resources);
    const beyond = resources.find((audience) => !wasGranted(audience));
    if (beyond) throw new OAuthError("invalid_target", `The resource ${beyond} is not part of this grant.`);
    return targetOf(catalog, scopes, resources);
  }
  if (grant.resources.length) {
    const resources = grant.resources.filter((audience) => mayReach(catalog, client, audience));
    if (!resources.length)
      throw new OAuthError("invalid_grant", "The resources of this grant are no longer available.");
    return targetOf(catalog, scopes, resources);
  }
  // Leave out APIs that were added to a scope after the grant: the user never consented to them.
  const audiences = targetOf(catalog, scopes, []).audiences.filter(wasGranted);
  return assertReachable(catalog, client, targetOf(catalog, scopes, audiences.length ? audiences : [catalog.issuer]));
}

const resourcesOf = (catalog: Catalog, scope: string) => catalog.scopes.get(scope)?.resources ?? [];
