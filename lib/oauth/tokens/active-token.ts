import { sql } from "drizzle-orm";
import { defineLookup } from "@/db/batch";
import type { Upstream } from "@/db/realm/sessions";
import type { RowJson } from "@/db/statement";
import { loadMemberships } from "@/lib/access/memberships";
import { loadStanding, type Standing } from "@/lib/access/standing";
import type { User } from "@/lib/directory/users/user";
import { epochSeconds } from "@/lib/platform/time";
import type { Realm } from "@/lib/realms/realm";
import { readUser } from "@/lib/sessions/session";
import { catalogOf } from "../catalog";
import { type Client, findClient } from "../clients/client";
import { type AccessTokenClaims, readAccessToken } from "./access-token";
import { accessClaims, organizationClaims, releasesAccess } from "./claims";

/** An access token that is good right now. Without `user`, it is a service account's. */
export interface ActiveToken {
  claims: AccessTokenClaims;
  scopes: string[];
  audiences: string[];
  user?: User;
  /** All that the user has agreed to, of which the token may have only some. */
  grantedAudiences?: string[];
  standing?: Standing;
  upstream?: Upstream | null;
}

const lookUp = defineLookup<
  [user: RowJson, audiences: string[], Upstream | null] | "revoked" | null,
  { grant?: string; ids: string[] }
>(sql`
  case when exists (select from revoked_tokens where jti = any(array(select json_array_elements_text(item -> 'ids')))) then '"revoked"'
  else (
    select json_build_array(u, g.audiences, g.upstream) from grants g join users u on u.id = g.user_id
    where g.id = item ->> 'grant' and g.revoked_at is null and u.is_active and u.deleted_at is null
  ) end`);

/** Checks what a signature cannot: that the token, its grant, its client and its subject are all still there. */
export async function findActiveToken(realm: Realm, token: string): Promise<ActiveToken | undefined> {
  const claims = await readAccessToken(realm, token);
  if (!claims) return undefined;
  const chain = [...(claims.exchanged_from ?? []), claims];
  let first: Client | undefined;
  for (const { client_id } of chain) {
    const client = await findClient(realm, client_id);
    // A client that was deleted and registered again under the same id is another client.
    if (!client || claims.iat < epochSeconds(client.createdAt) - 1) return undefined;
    first ??= client;
  }
  const { db } = realm;
  const state = await lookUp(db, { grant: claims.grant_id, ids: chain.map(({ jti }) => jti) });
  if (state === "revoked") return undefined;
  const found: ActiveToken = { claims, scopes: claims.scope?.split(" ") ?? [], audiences: [claims.aud].flat() };
  if (!claims.grant_id) return first?.machineId === claims.sub ? found : undefined;
  if (!state) return undefined;
  [found.user, found.grantedAudiences, found.upstream] = [readUser(state[0]), state[1], state[2]];
  if (!claims.act_org) return found;
  const standing = await loadStanding(db, claims.sub, claims.act_org);
  return standing && { ...found, standing };
}

/** What the token's subject holds today, which may be less than when it was issued. */
export async function currentAccessClaims(realm: Realm, { claims, scopes, audiences, standing }: ActiveToken) {
  const own = organizationClaims(realm, standing);
  const acting = own && claims.overridden ? { ...own, roles: claims.roles, permissions: claims.permissions } : own;
  if (!releasesAccess(scopes)) return acting ?? {};
  const catalog = await catalogOf(realm);
  const apis = audiences.flatMap((audience) => catalog.apis.get(audience) ?? []);
  const current = {
    ...accessClaims(await loadMemberships(realm.db, claims.sub, claims.act_org ?? null), { scopes, apis }, standing),
    ...acting,
  };
  return claims.overridden
    ? { ...current, resource_access: claims.resource_access, realm_access: claims.realm_access }
    : current;
}
