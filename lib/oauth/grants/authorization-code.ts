import { sql } from "drizzle-orm";
import { defineLookup, KEY } from "@/db/batch";
import { authorizationCodes } from "@/db/realm/grants";
import { type RowJson, readerOf } from "@/db/statement";
import type { Params } from "@/lib/platform/http/params";
import { randomToken } from "@/lib/platform/keyring";
import type { Realm } from "@/lib/realms/realm";
import { codeDigest } from "../authorization/code";
import { catalogOf } from "../catalog";
import type { ClientCall } from "../clients/call";
import type { Client } from "../clients/client";
import { assertConfirmed } from "../confirmation";
import { notIssuedToClient, OAuthError } from "../errors";
import { assertVerifier } from "../pkce";
import { targetWithin } from "../target";
import type { TokenReply } from "../tokens/access-token";
import { refuseReuse } from "../tokens/grant-events";
import { requirePermit } from "../tokens/permit";
import { newRefreshToken } from "../tokens/refresh-token";
import { spendCode } from "../tokens/spend";
import {
  GRANT_WITH_USER,
  type GrantWithUserJson,
  mintAndSpend,
  readGrantWithUser,
  revokedGrant,
  userClaimOverrides,
} from "../tokens/user-tokens";

type Code = typeof authorizationCodes.$inferSelect;

export async function redeemCode(realm: Realm, call: ClientCall, params: Params): Promise<TokenReply> {
  const { client } = call;
  const { code, grant, user, memberships } = await findCode(realm, client, params.require("code"));
  assertSameRedirect(code, params.get("redirect_uri"));
  assertVerifier(code.codeChallenge, params.get("code_verifier"));
  assertConfirmed(code, call.confirmation);
  // RFC 6749 §4.1.2: a second use revokes what the first one issued.
  if (code.spentAt) return refuseReuse(realm, call, grant, "code");
  if (code.expiresAt <= new Date()) throw new OAuthError("invalid_grant", "The code has expired.");
  if (grant.revokedAt) throw revokedGrant();
  const target = targetWithin(await catalogOf(realm), client, grant, { scopes: [], resources: params.all("resource") });

  // Check the IP address at which the user authorized under a minute ago, not the one that redeems the code.
  const permit = await requirePermit(realm, call, { grant, user }, target, grant.ip ?? "");
  const overrides = await userClaimOverrides(realm, call, "authorization_code", permit, grant, target);
  const refresh_token = client.grantTypes.includes("refresh_token") ? randomToken() : undefined;
  const successor = refresh_token ? newRefreshToken(realm, client, { grant, target }, refresh_token) : undefined;
  const [reply, isFirstUse] = await mintAndSpend(
    realm,
    call,
    { grant, permit, memberships, target, nonce: code.nonce, overrides },
    () => spendCode(realm.db, call, { grant, digest: code.digest, successor }),
  );
  return isFirstUse ? { ...reply, refresh_token } : refuseReuse(realm, call, grant, "code");
}

const lookUp = defineLookup<[RowJson, GrantWithUserJson] | null>(sql`(
  select json_build_array(c, ${GRANT_WITH_USER}) from authorization_codes c join grants g on g.id = c.grant_id where c.digest = ${KEY})`);

const readCode = readerOf(authorizationCodes);

async function findCode(realm: Realm, client: Client, value: string) {
  const found = await lookUp(realm.db, codeDigest(realm, value));
  if (found?.[1][0].client_id !== client.id)
    throw notIssuedToClient("The code is unknown, or was issued to another client.", Boolean(found));
  return { code: readCode(found[0]), ...readGrantWithUser(found[1]) };
}

/** OAuth 2.1 clients omit `redirect_uri`, since PKCE does its job. Without PKCE it is still required. */
function assertSameRedirect(code: Code, redirectUri: string | undefined): void {
  if (redirectUri === code.redirectUri || (!redirectUri && code.codeChallenge)) return;
  throw new OAuthError("invalid_grant", "The redirect_uri is not the one of the authorization request.");
}
