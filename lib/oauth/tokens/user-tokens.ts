import type { Database } from "@/db/database";
import type { grants } from "@/db/realm/grants";
import { loadMemberships } from "@/lib/access/memberships";
import type { User } from "@/lib/directory/users/user";
import type { RealmFacts } from "@/lib/realms/realm";
import type { Client } from "../clients/client";
import { OAuthError } from "../errors";
import type { Target } from "../target";
import { mintAccessToken, type TokenReply } from "./access-token";
import { accessClaims, authenticationClaims, profileClaims, releasesAccess } from "./claims";
import { mintIdToken } from "./id-token";

export type Grant = typeof grants.$inferSelect;

export interface GrantOfUser {
  grant: Grant;
  user: User;
}

export const isStanding = ({ grant, user }: GrantOfUser) => !grant.revokedAt && user.isActive && !user.deletedAt;

export const revokedGrant = () => new OAuthError("invalid_grant", "The grant has been revoked.");

/** The access token and, with `openid`, the ID token. */
export async function mintUserTokens(
  realm: RealmFacts,
  tx: Database,
  client: Client,
  { grant, user, target, nonce }: GrantOfUser & { target: Target; nonce?: string | null },
): Promise<TokenReply> {
  const memberships = releasesAccess(target.scopes) ? await loadMemberships(tx, user.id) : [];
  const access = accessClaims(memberships, target);
  const subject = { sub: user.id, ...authenticationClaims(grant) };
  const accessSubject = { ...subject, ...access, grant_id: grant.id };
  const reply = await mintAccessToken(realm, tx, client, target, accessSubject);
  if (!target.scopes.includes("openid")) return reply;

  const identity = {
    ...subject,
    ...profileClaims(user, target.scopes),
    groups: access.groups,
    nonce: nonce ?? undefined,
  };
  return { ...reply, id_token: await mintIdToken(realm, client, reply.access_token, identity) };
}
