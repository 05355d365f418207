import { and, eq, isNull, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { grants } from "@/db/realm/grants";
import { type RowJson, readerOf } from "@/db/statement";
import type { Membership } from "@/lib/access/evaluator";
import { loadMemberships, membershipsOf } from "@/lib/access/memberships";
import { ACCESS_SCOPES, type ClaimOverrides, claimsFor, releasesAccess, type Subject } from "@/lib/app-access/claims";
import type { Permit } from "@/lib/app-access/decide";
import type { User } from "@/lib/directory/users/user";
import { epochSeconds } from "@/lib/platform/time";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { ACR, levelOf } from "@/lib/sessions/assurance";
import { readUser } from "@/lib/sessions/session";
import type { ClientCall } from "../clients/call";
import { OAuthError } from "../errors";
import { issuerOf } from "../issuer";
import { dynamicLifetime, type Target } from "../target";
import { mintAccessToken, type TokenReply } from "./access-token";
import { claimOverridesFor } from "./claim-overrides";
import { mintIdToken } from "./id-token";

export type Grant = typeof grants.$inferSelect;

/** For a lookup with the grant as `g`: all that its tokens are made from, as `readGrantWithUser` takes it. */
export const GRANT_WITH_USER = sql`json_build_array(
  g, (select u from users u where u.id = g.user_id),
  case when g.scopes && ${sql.raw(`'{${ACCESS_SCOPES}}'`)} then ${membershipsOf(sql`g.user_id`, sql`g.organization_id`)} else '[]' end)`;

export type GrantWithUserJson = [grant: RowJson, user: RowJson, Membership[]];

export const readGrantWithUser = (json: GrantWithUserJson) => ({
  grant: readGrant(json[0]),
  user: readUser(json[1]),
  memberships: json[2],
});

export const readGrant = readerOf(grants);

export interface GrantOfUser {
  grant: Grant;
  user: User;
}

export const revokedGrant = () => new OAuthError("invalid_grant", "The grant has been revoked.");

/** Locks the grant, which serializes its token requests, so that none of them misses a revocation. */
export async function lockValidGrant(tx: Database, id: string): Promise<void> {
  const { count } = await tx
    .update(grants)
    .set({ lastActiveAt: new Date() })
    .where(and(eq(grants.id, id), isNull(grants.revokedAt)));
  if (!count) throw revokedGrant();
}

export interface Issuance {
  grant: Pick<Grant, "id" | "issuer" | "sessionId" | "authTime" | "amr" | "accessTokenSeconds">;
  permit: Permit;
  target: Target;
  nonce?: string | null;
  overrides?: ClaimOverrides;
  memberships?: Membership[];
}

/** Asks the realm's actions about a user's tokens. */
export const userClaimOverrides = (
  realm: Realm,
  call: ClientCall,
  grantType: string,
  { user, activeOrg }: Permit,
  session: Pick<Grant, "sessionId" | "amr">,
  target: Target,
) => claimOverridesFor(realm, call, { grantType, sub: user.id, user, activeOrg, session, target });

/** The subject's claims, with those that say how and when the user signed in. */
export function userClaims(realm: RealmFacts, subject: Subject & { user: User }, issuance: Omit<Issuance, "permit">) {
  const { grant, target, nonce, overrides } = issuance;
  const { access, id, userinfo } = claimsFor(realm, subject, target, overrides);
  const [sub, { sessionId: sid, authTime, amr }] = [subject.user.id, grant];
  const signIn = { sub, sid, auth_time: epochSeconds(authTime), acr: ACR[levelOf(amr)], amr };
  return {
    access: { ...signIn, grant_id: grant.id, ...access },
    id: { ...signIn, nonce: nonce ?? undefined, ...id },
    userinfo: { sub, ...userinfo },
  };
}

/** The access token and, with `openid`, the ID token. */
export async function mintUserTokens(
  realm: RealmFacts,
  tx: Database,
  call: ClientCall,
  issuance: Issuance,
): Promise<TokenReply> {
  const { client } = call;
  const { permit, target } = issuance;
  const { user, activeOrg } = permit;
  const memberships = releasesAccess(target.scopes)
    ? (issuance.memberships ?? (await loadMemberships(tx, user.id, activeOrg?.organization.id ?? null)))
    : [];
  const { access, id } = userClaims(realm, { user, memberships, activeOrg }, issuance);
  const minutes = dynamicLifetime(client, target, "accessTokenMinutes");
  const accessTokenSeconds =
    issuance.grant.accessTokenSeconds ?? (minutes === undefined ? client.accessTokenSeconds : minutes * 60);
  const [timed, iss] = [{ ...call, client: { ...client, accessTokenSeconds } }, issuerOf(realm, issuance.grant)];
  const reply = await mintAccessToken(realm, tx, timed, permit, target, access, iss);
  if (target.scopes.includes("openid")) reply.id_token = await mintIdToken(realm, iss, client, reply.access_token, id);
  return reply;
}

/** A code or refresh token must not be spent if minting then fails. When minting is only signing, the two run concurrently. */
export async function mintAndSpend(
  realm: Realm,
  call: ClientCall,
  issuance: Issuance,
  spend: () => Promise<boolean>,
): Promise<[TokenReply, isFirstUse: boolean]> {
  const minting = mintUserTokens(realm, realm.db, call, issuance);
  if (call.client.accessTokenFormat !== "jwt" || !issuance.memberships) await minting;
  return Promise.all([minting, spend()]);
}
