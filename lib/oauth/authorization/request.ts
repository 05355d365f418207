import { MAX_TOKEN_LENGTH, type Params } from "@/lib/platform/http/params";
import type { Realm } from "@/lib/realms/realm";
import type { Level } from "@/lib/realms/settings/schema";
import { type Catalog, catalogOf } from "../catalog";
import { assertGrantType, type Client, isDynamic } from "../clients/client";
import { OAuthError } from "../errors";
import { challengeOf } from "../pkce";
import { assertReachable, assertScopesAllowed, mayUseScope, resolveResources, type Target, targetOf } from "../target";
import { readIdTokenHint } from "../tokens/id-token";
import { type Destination, MAX_STATE_LENGTH, RESPONSE_MODES } from "./destination";
import { levelFor } from "./level";

export const PROMPTS = ["none", "login", "consent", "select_account", "select_organization"];

/** An authorization request that has passed every check. */
export interface AuthorizationRequest extends Destination {
  target: Target;
  /** The resources that were asked for by name. */
  resources: string[];
  codeChallenge: string | undefined;
  nonce: string | undefined;
  /** The thumbprint of the only DPoP key that may redeem the code. */
  boundKey: string | undefined;
  prompts: string[];
  maxAge: number | undefined;
  level: Level;
  /** The user that `id_token_hint` names. */
  expectedUserId: string | undefined;
  uiLocales: string | undefined;
  /** The slug of the requested organization. */
  organization: string | undefined;
}

export async function checkRequest(realm: Realm, destination: Destination): Promise<AuthorizationRequest> {
  const { client, params } = destination;
  assertSupported(params);
  assertGrantType(client, "authorization_code");
  const { target, resources } = requestedTarget(await catalogOf(realm), client, params);
  return {
    ...destination,
    target,
    resources,
    level: levelFor(realm, client, target, params.words("acr_values")),
    codeChallenge: challengeOf(params, client),
    nonce: params.get("nonce"),
    boundKey: params.get("dpop_jkt", 100),
    prompts: promptsOf(params),
    maxAge: maxAgeOf(params),
    expectedUserId: hintedUser(realm, destination),
    uiLocales: params.get("ui_locales", 200),
    organization: client.organizationMode === "never" ? undefined : params.get("organization", 63),
  };
}

function assertSupported(params: Params): void {
  for (const name of ["request", "request_uri", "registration"] as const) {
    if (params.get(name, MAX_TOKEN_LENGTH))
      throw new OAuthError(`${name}_not_supported`, `The ${name} parameter is not supported.`);
  }
  if (params.require("response_type") !== "code")
    throw new OAuthError("unsupported_response_type", "Use response_type=code.");
  if (!RESPONSE_MODES.includes(params.get("response_mode") ?? "query")) {
    throw new OAuthError("invalid_request", `response_mode: Use ${RESPONSE_MODES.join(" or ")}.`);
  }
  // These two are read leniently later, so a repeated or oversized value is refused here.
  params.get("state", MAX_STATE_LENGTH);
  params.get("login_hint");
}

/** Resolves the scopes and audiences of a request for a user's grant, and the resources that it names. */
export function requestedTarget(catalog: Catalog, client: Client, params: Params) {
  const resources = resolveResources(catalog, client, params.all("resource"));
  const target = targetOf(catalog, scopesOf(catalog, client, params.words("scope"), resources), resources);
  return { resources, target: assertReachable(catalog, client, target) };
}

function scopesOf(catalog: Catalog, client: Client, requested: string[], resources: string[]): string[] {
  // Agents often name only the resource (RFC 6749 §3.3).
  if (!requested.length && isDynamic(client)) {
    const own = [...catalog.scopes.values()].filter((scope) =>
      scope.resources.some((audience) => resources.includes(audience)),
    );
    const isWanted = (name: string) => !client.scopes.length || client.scopes.includes(name);
    return own.map(({ name }) => name).filter((name) => isWanted(name) && mayUseScope(catalog, client, name));
  }
  // OpenID Connect Core §3.1.2.1: scope values that are not understood are ignored.
  const scopes = requested.includes("openid") ? requested.filter((name) => catalog.scopes.has(name)) : requested;
  assertScopesAllowed(scopes, (name) => mayUseScope(catalog, client, name));
  return [...new Set([...scopes, ...client.defaultScopes.filter((name) => mayUseScope(catalog, client, name))])];
}

function promptsOf(params: Params): string[] {
  const prompts = params.words("prompt");
  if (prompts.some((prompt) => !PROMPTS.includes(prompt)) || (prompts.includes("none") && prompts.length > 1)) {
    throw new OAuthError(
      "invalid_request",
      "prompt: Use none alone, or any of login, consent, select_account and select_organization.",
    );
  }
  return prompts;
}

function maxAgeOf(params: Params): number | undefined {
  const maxAge = params.get("max_age");
  if (maxAge === undefined) return undefined;
  if (!/^\d{1,15}$/.test(maxAge)) throw new OAuthError("invalid_request", "max_age: Use a whole number of seconds.");
  return Number(maxAge);
}

function hintedUser(realm: Realm, { client, params, issuer }: Destination): string | undefined {
  const token = params.get("id_token_hint", MAX_TOKEN_LENGTH);
  if (!token) return undefined;
  const hint = readIdTokenHint(realm, { issuer }, token);
  if (hint?.aud !== client.clientId)
    throw new OAuthError("invalid_request", "id_token_hint: This is not an ID token that we issued to this client.");
  return hint.sub;
}
