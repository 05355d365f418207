import { and, eq, isNull } from "drizzle-orm";
import type { Database } from "@/db/database";
import { authorizationCodes, grants } from "@/db/realm/grants";
import { users } from "@/db/realm/principals";
import type { Params } from "@/lib/platform/http/params";
import type { Realm } from "@/lib/realms/realm";
import { codeDigest } from "../authorization/code";
import { catalogOf } from "../catalog";
import type { Client } from "../clients/client";
import { assertSameKey } from "../dpop";
import { OAuthError } from "../errors";
import { assertVerifier } from "../pkce";
import { targetWithin } from "../target";
import type { TokenReply } from "../tokens/access-token";
import { issueFirstTokens } from "../tokens/first-tokens";
import { type ClientCall, refuseReuse } from "../tokens/grant-events";
import { amendUserTokens, isStanding, revokedGrant } from "../tokens/user-tokens";

type Code = typeof authorizationCodes.$inferSelect;

export async function redeemCode(realm: Realm, call: ClientCall, params: Params): Promise<TokenReply> {
  const { client } = call;
  const { code, grant, user } = await findCode(realm, client, params.require("code"));
  assertSameRedirect(code, params.get("redirect_uri"));
  assertVerifier(code.codeChallenge, params.get("code_verifier"));
  assertSameKey(code.dpopKey, call.dpopKey);
  // RFC 6749 §4.1.2: a second use revokes what the first one issued.
  if (code.spentAt) return refuseReuse(realm, call, grant, "code");
  if (code.expiresAt <= new Date()) throw new OAuthError("invalid_grant", "The code has expired.");
  if (!isStanding({ grant, user })) throw revokedGrant();
  const target = targetWithin(await catalogOf(realm), client, grant, { scopes: [], resources: params.all("resource") });

  const amendments = await amendUserTokens(realm, call, "authorization_code", { grant, user }, target);
  const reply = await realm.db.transaction(async (tx) =>
    (await spend(tx, code))
      ? issueFirstTokens(realm, tx, call, { grant, user, target, nonce: code.nonce, amendments })
      : undefined,
  );
  return reply ?? refuseReuse(realm, call, grant, "code");
}

async function findCode(realm: Realm, client: Client, value: string) {
  const [row] = await realm.db
    .select({ code: authorizationCodes, grant: grants, user: users })
    .from(authorizationCodes)
    .innerJoin(grants, and(eq(grants.id, authorizationCodes.grantId), eq(grants.clientId, client.id)))
    .innerJoin(users, eq(users.id, grants.userId))
    .where(eq(authorizationCodes.digest, codeDigest(realm, value)));
  if (!row) throw new OAuthError("invalid_grant", "The code is unknown, or was issued to another client.");
  return row;
}

/** OAuth 2.1 clients no longer send it, since PKCE does its job. Without PKCE it is still required. */
function assertSameRedirect(code: Code, redirectUri: string | undefined): void {
  if (redirectUri === code.redirectUri || (!redirectUri && code.codeChallenge)) return;
  throw new OAuthError("invalid_grant", "The redirect_uri is not the one of the authorization request.");
}

async function spend(tx: Database, { digest }: Code): Promise<boolean> {
  const { count } = await tx
    .update(authorizationCodes)
    .set({ spentAt: new Date() })
    .where(and(eq(authorizationCodes.digest, digest), isNull(authorizationCodes.spentAt)));
  return count === 1;
}
