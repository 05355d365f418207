import { sql } from "drizzle-orm";
import { defineLookup } from "@/db/batch";
import type { Upstream } from "@/db/realm/sessions";
import type { RowJson } from "@/db/statement";
import type { ActiveOrganization } from "@/lib/access/active-organization";
import { loadMemberships } from "@/lib/access/memberships";
import { type ClaimOverrides, claimsFor, releasesAccess } from "@/lib/app-access/claims";
import { type AccessRequest, decideAppAccess, type Reasons } from "@/lib/app-access/decide";
import type { User } from "@/lib/directory/users/user";
import { epochSeconds } from "@/lib/platform/time";
import type { Realm } from "@/lib/realms/realm";
import { readUser } from "@/lib/sessions/session";
import { appsOf } from "../authorization/level";
import { type Catalog, catalogOf } from "../catalog";
import { type Client, findClient } from "../clients/client";
import type { Issued } from "../issuer";
import type { Target } from "../target";
import { type AccessTokenClaims, readAccessToken } from "./access-token";

/** An access token that is good right now. Without `user`, it is a service account's. */
export interface ActiveToken {
  claims: AccessTokenClaims;
  scopes: string[];
  audiences: string[];
  user?: User;
  /** Every audience of the grant, of which the token may have only some. */
  grantedAudiences?: string[];
  activeOrg?: ActiveOrganization;
  upstream?: Upstream | null;
  /** The request by which the user's access was decided, with the times of the grant. */
  access?: AccessRequest;
}

type GrantJson = [
  audiences: string[],
  Upstream | null,
  ip: string | null,
  authTime: string,
  createdAt: string,
  lastActiveAt: string,
];

const lookUp = defineLookup<[user: RowJson, ...GrantJson] | "revoked" | null, { grant?: string; ids: string[] }>(sql`
  case when exists (select from revoked_tokens where jti = any(array(select json_array_elements_text(item -> 'ids')))) then '"revoked"'
  else (
    select json_build_array(u, g.audiences, g.upstream, g.ip, g.auth_time, g.created_at, g.last_active_at)
    from grants g join users u on u.id = g.user_id
    where g.id = item ->> 'grant' and g.revoked_at is null
  ) end`);

/** `reasons` is set if the token is valid but its user has lost access to the app. Other failures set `problem`, for the log. */
type Checked = { token?: ActiveToken; reasons?: Reasons; problem?: string };

/** Checks what a signature cannot: that the token, its grant and its client are still active, and that its subject still has access. */
export async function checkAccessToken(realm: Realm, request: Issued, value: string): Promise<Checked> {
  const claims = await readAccessToken(realm, request, value);
  if (!claims) return { problem: "It is expired, or not from this issuer." };
  const chain = [...(claims.exchanged_from ?? []), claims];
  const clients: Client[] = [];
  for (const { client_id } of chain) {
    const client = await findClient(realm, client_id);
    // A client that was deleted and registered again under the same id is another client.
    if (!client || claims.iat < epochSeconds(client.createdAt) - 1)
      return { problem: "Its client is disabled or deleted." };
    clients.push(client);
  }
  const state = await lookUp(realm.db, { grant: claims.grant_id, ids: chain.map(({ jti }) => jti) });
  if (state === "revoked") return { problem: "It was revoked." };
  const token: ActiveToken = { claims, scopes: claims.scope?.split(" ") ?? [], audiences: [claims.aud].flat() };
  if (!claims.grant_id)
    return clients[0]?.machineId === claims.sub ? { token } : { problem: "Its service account is disabled." };
  if (!state) return { problem: "Its grant was revoked." };

  const [row, grantedAudiences, upstream, ip, authTime, createdAt, lastActiveAt] = state;
  const apis = apisOf(await catalogOf(realm), token.audiences);
  const times = { authTime: new Date(authTime), createdAt: new Date(createdAt), lastActiveAt: new Date(lastActiveAt) };
  const access = {
    user: readUser(row),
    apps: clients.flatMap((client) => appsOf(client, { apis })),
    signIn: { amr: claims.amr ?? [], upstream, ...times },
    organizationId: claims.act_org,
    ip: ip ?? "",
  };
  // A token in use is not idle and renews nothing, so of the session limits only the absolute one ends it early.
  const signIn = { ...access.signIn, createdAt: new Date(), lastActiveAt: new Date() };
  const { permit, reasons } = await decideAppAccess(realm, { ...access, signIn });
  if (!permit) return { reasons };
  return {
    token: Object.assign(token, { user: permit.user, activeOrg: permit.activeOrg, grantedAudiences, upstream, access }),
  };
}

export const apisOf = (catalog: Catalog, audiences: string[]) =>
  audiences.flatMap((audience) => catalog.apis.get(audience) ?? []);

/** The current claims about a token's subject, which may be fewer than when it was issued. A token exchange passes a new `target`. */
export async function currentClaims(realm: Realm, token: ActiveToken, target?: Target, overrides?: ClaimOverrides) {
  const { claims, scopes, audiences, user, activeOrg } = token;
  const release = target ?? { scopes, apis: apisOf(await catalogOf(realm), audiences) };
  const memberships = releasesAccess(release.scopes)
    ? await loadMemberships(realm.db, claims.sub, claims.act_org ?? null)
    : [];
  return claimsFor(realm, { user, memberships, activeOrg }, release, target ? overrides : overridesIn(claims));
}

/** The roles and permissions that an action gave a token hold for as long as the token does. */
function overridesIn({ overridden, roles, permissions, resource_access, realm_access }: AccessTokenClaims) {
  const kept = { roles, permissions, resource_access, realm_access };
  return overridden ? { access: kept, userinfo: kept } : undefined;
}
