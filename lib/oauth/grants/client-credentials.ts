import { loadMemberships } from "@/lib/access/memberships";
import { claimsFor } from "@/lib/app-access/claims";
import type { Params } from "@/lib/platform/http/params";
import type { Realm } from "@/lib/realms/realm";
import { ADMIN_SCOPE, type Catalog, catalogOf } from "../catalog";
import type { ClientCall } from "../clients/call";
import type { Client } from "../clients/client";
import { OAuthError } from "../errors";
import { assertScopesAllowed, mayUseScope, resolveResources, targetOf } from "../target";
import { mintAccessToken, type TokenReply } from "../tokens/access-token";
import { claimOverridesFor, hasMintActions } from "../tokens/claim-overrides";
import { countMachineToken } from "../tokens/machine-counts";

/** Without a user these mean nothing. */
const USER_SCOPES = ["openid", "profile", "email", "offline_access"];

/** A client asks for the same token again and again. For a JWT only the first time sends a query. */
export async function issueMachineToken(realm: Realm, call: ClientCall, params: Params): Promise<TokenReply> {
  const { client } = call;
  const [scope, resources] = [params.get("scope") ?? "", params.all("resource")];
  const { target, subject } = await realm.remember(
    `machine token\0${client.id}\0${scope}\0${resources.join("\0")}`,
    () => decide(realm, client, params.words("scope"), resources),
  );
  const overrides =
    hasMintActions(realm) &&
    (await claimOverridesFor(realm, call, { grantType: "client_credentials", sub: subject.sub, target }));
  const reply = await mintAccessToken(
    realm,
    realm.db,
    call,
    { serviceAccountId: subject.sub },
    target,
    overrides ? { ...subject, ...overrides.access } : subject,
  );
  countMachineToken(realm, client);
  return reply;
}

/** A token that goes to another API must not also open the admin API, unless the client asks for that by name. */
function defaultScopes(catalog: Catalog, allowed: string[]): string[] {
  const others = allowed.filter((name) => name !== ADMIN_SCOPE);
  return targetOf(catalog, others, []).apis.length ? others : allowed;
}

async function decide(realm: Realm, client: Client, requested: string[], resources: string[]) {
  if (!client.machineId) throw new OAuthError("unauthorized_client", "The client's service account is disabled.");
  const catalog = await catalogOf(realm);
  const isAllowed = (name: string) => mayUseScope(catalog, client, name);
  assertScopesAllowed(requested, isAllowed);
  const named = [...new Set([...requested, ...client.defaultScopes.filter(isAllowed)])];
  const scopes = (named.length ? named : defaultScopes(catalog, client.scopes.filter(isAllowed))).filter(
    (name) => !USER_SCOPES.includes(name),
  );
  const target = targetOf(catalog, scopes, resolveResources(catalog, client, resources));
  const memberships = await loadMemberships(realm.db, client.machineId, null);
  return { target, subject: { sub: client.machineId, ...claimsFor(realm, { memberships }, target).access } };
}
