import { decideAppAccess } from "@/lib/app-access/decide";
import type { Reason } from "@/lib/app-access/reasons";
import { recordEvent } from "@/lib/audit/record";
import { MAX_TOKEN_LENGTH, type Params } from "@/lib/platform/http/params";
import { epochSeconds } from "@/lib/platform/time";
import type { Realm } from "@/lib/realms/realm";
import { appsOf } from "../authorization/level";
import { ADMIN_SCOPE, audienceKey, type Catalog, catalogOf } from "../catalog";
import { type ClientCall, causeOf } from "../clients/call";
import { type Client, EXCHANGE_GRANT_TYPE } from "../clients/client";
import { isConfirmed, thumbprintOf } from "../confirmation";
import { OAuthError, refusedFor } from "../errors";
import { assertScopesAllowed, mayReach, mayUseScope, resolveResources, type Target, targetOf } from "../target";
import { mintAccessToken, type TokenReply, type TokenSubject } from "../tokens/access-token";
import { type ActiveToken, checkAccessToken, currentClaims } from "../tokens/active-token";
import { claimOverridesFor } from "../tokens/claim-overrides";

const ACCESS_TOKEN = "urn:ietf:params:oauth:token-type:access_token";
const TOKEN_TYPES = [ACCESS_TOKEN, "urn:ietf:params:oauth:token-type:jwt"];
const MAX_CHAIN = 5;

/** RFC 8693 §2.2.2 has this code for every token that is not acceptable. */
const refused = (description: string) => new OAuthError("invalid_request", description);

const refusedToken = (name: string, reason: Reason) =>
  refusedFor("invalid_request", { ...reason, message: `${name}: ${reason.message}` });

/** RFC 8693, as delegation: the new token names the client in `act`, and never exceeds the subject token's access or lifetime. */
export async function exchangeToken(
  realm: Realm,
  call: ClientCall,
  params: Params,
): Promise<TokenReply & { issued_token_type: string }> {
  const { client } = call;
  if ((params.get("requested_token_type") ?? ACCESS_TOKEN) !== ACCESS_TOKEN)
    throw refused(`requested_token_type: Use ${ACCESS_TOKEN}.`);
  const catalog = await catalogOf(realm);
  const subject = await tokenIn(realm, call, params, "subject_token");
  assertHeldBy(catalog, call, subject);
  const actor = params.get("actor_token", MAX_TOKEN_LENGTH) ? await actorIn(realm, call, params) : client.clientId;
  const target = narrowed(catalog, client, subject, params);

  const { sub, grant_id, sid, auth_time, acr, amr, act, exp, jti, client_id, exchanged_from = [] } = subject.claims;
  if (exchanged_from.length >= MAX_CHAIN) throw refused(`subject_token: It has been exchanged ${MAX_CHAIN} times.`);
  const tokenSubject = await tokenSubjectOf(realm, client, subject, target);

  const overrides = await claimOverridesFor(realm, call, {
    grantType: EXCHANGE_GRANT_TYPE,
    sub,
    user: subject.user,
    session: sid ? { sessionId: sid, amr: amr ?? [] } : undefined,
    activeOrg: subject.activeOrg,
    target,
  });
  // Check the subject token again: it may have been revoked while the actions ran.
  if (overrides) await tokenIn(realm, call, params, "subject_token");
  const claims = {
    ...{ grant_id, sid, auth_time, acr, amr },
    ...(await currentClaims(realm, subject, target, overrides)).access,
    act: { sub: actor, client_id: client.clientId, act },
    exchanged_from: [...exchanged_from, { client_id, jti }],
    exp: Math.min(exp, epochSeconds() + client.accessTokenSeconds),
  };
  return realm.db.transaction(async (tx) => {
    await recordEvent(tx, causeOf(call), {
      action: "token.exchanged",
      userId: subject.user?.id,
      target: { type: "token", id: jti },
      metadata: { name: client.clientId, from: client_id, scopes: target.scopes, resources: target.audiences },
    });
    return {
      ...(await mintAccessToken(realm, tx, call, tokenSubject, target, claims)),
      issued_token_type: ACCESS_TOKEN,
    };
  });
}

/** The user must also have access to the new client and its target, and is held to every limit that applies to a refresh. */
async function tokenSubjectOf(
  realm: Realm,
  client: Client,
  { access, claims }: ActiveToken,
  target: Target,
): Promise<TokenSubject> {
  if (!access) return { serviceAccountId: claims.sub };
  const { permit, reasons } = await decideAppAccess(realm, { ...access, apps: appsOf(client, target) });
  if (reasons) throw refusedToken("subject_token", reasons[0]);
  return permit;
}

async function tokenIn(realm: Realm, { peer }: ClientCall, params: Params, name: string): Promise<ActiveToken> {
  if (!TOKEN_TYPES.includes(params.require(`${name}_type`))) throw refused(`${name}_type: Use ${ACCESS_TOKEN}.`);
  const { token, reasons } = await checkAccessToken(realm, peer, params.require(name, MAX_TOKEN_LENGTH));
  if (reasons) throw refusedToken(name, reasons[0]);
  if (!token) throw refused(`${name}: This is expired, revoked or not an access token of this issuer.`);
  return token;
}

const isOwn = ({ client, confirmation }: ClientCall, { claims }: ActiveToken) =>
  claims.client_id === client.clientId && isConfirmed(thumbprintOf(claims.cnf), confirmation);

/**
 * A client may exchange its own tokens, and tokens whose audience is the client itself or an API of one of its apps. Only the
 * audience itself can have seen the proof for a DPoP-bound token, so for any other client an exchange would bypass the key.
 */
function assertHeldBy(catalog: Catalog, call: ClientCall, token: ActiveToken): void {
  const { clientId, apps } = call.client;
  const wasSentToIt = token.audiences.some((audience) => {
    const api = catalog.apis.get(audience);
    return api && (api.audienceKey === audienceKey(clientId) || (!token.claims.cnf && apps.includes(api.app ?? "")));
  });
  if (token.claims.client_id === clientId ? !isOwn(call, token) : !wasSentToIt)
    throw refused(
      "subject_token: This was not issued to this client or for one of its APIs, or is bound to another's key.",
    );
}

async function actorIn(realm: Realm, call: ClientCall, params: Params): Promise<string> {
  const token = await tokenIn(realm, call, params, "actor_token");
  if (!isOwn(call, token) || token.claims.act)
    throw refused("actor_token: Send a token that was issued to this client.");
  return token.claims.sub;
}

/** Scopes are limited to the subject token's. Audiences are that token's, or other APIs of those scopes that the user consented to. */
function narrowed(catalog: Catalog, client: Client, subject: ActiveToken, params: Params): Target {
  const available = subject.scopes.filter((name) => name !== ADMIN_SCOPE && mayUseScope(catalog, client, name));
  const requested = params.words("scope");
  assertScopesAllowed(requested, (name) => available.includes(name));
  const scopes = requested.length ? requested : available;

  const named = [...params.all("resource"), ...params.all("audience")];
  const resources = resolveResources(
    catalog,
    client,
    named.length ? named : subject.audiences.filter((audience) => mayReach(catalog, client, audience)),
  );
  if (!resources.length) throw new OAuthError("invalid_target", "resource: Name an API that this client may reach.");
  const ofScopes = scopes.flatMap((name) => catalog.scopes.get(name)?.resources ?? []);
  const within = [...subject.audiences, ...ofScopes.filter((audience) => subject.grantedAudiences?.includes(audience))];
  const beyond = resources.find((audience) => !within.includes(audience));
  if (beyond) throw new OAuthError("invalid_target", `The subject token does not reach ${beyond}.`);
  return targetOf(catalog, scopes, resources);
}
