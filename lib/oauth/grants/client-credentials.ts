import { loadMemberships } from "@/lib/access/memberships";
import type { Params } from "@/lib/platform/http/params";
import type { Realm } from "@/lib/realms/realm";
import { catalogOf } from "../catalog";
import { OAuthError } from "../errors";
import { assertScopesAllowed, mayUseScope, resolveResources, targetOf } from "../target";
import { mintAccessToken, type TokenReply } from "../tokens/access-token";
import { accessClaims } from "../tokens/claims";
import type { ClientCall } from "../tokens/grant-events";
import { countMachineToken } from "../tokens/machine-counts";

/** Without a user these mean nothing. */
const USER_SCOPES = ["openid", "profile", "email", "offline_access"];

/** For a JWT this reads only what the realm remembers, and sends no query. */
export async function issueMachineToken(realm: Realm, { client }: ClientCall, params: Params): Promise<TokenReply> {
  const { machineId } = client;
  if (!machineId) throw new OAuthError("unauthorized_client", "The client's service account is disabled.");

  const catalog = await catalogOf(realm);
  const isAllowed = (name: string) => mayUseScope(catalog, client, name);
  const requested = params.words("scope");
  assertScopesAllowed(requested, isAllowed);
  const scopes = (requested.length ? requested : client.scopes.filter(isAllowed)).filter(
    (name) => !USER_SCOPES.includes(name),
  );
  const target = targetOf(catalog, scopes, resolveResources(catalog, client, params.all("resource")));

  const memberships = await realm.remember(`memberships ${machineId}`, () => loadMemberships(realm.db, machineId));
  const reply = await mintAccessToken(realm, realm.db, client, target, {
    sub: machineId,
    ...accessClaims(memberships, target),
  });
  countMachineToken(realm, client);
  return reply;
}
