import type { SQL } from "drizzle-orm";
import { sql } from "drizzle-orm";
import { defineBatch, GIVEN } from "@/db/batch";
import type { Database } from "@/db/database";
import type { authorizationCodes } from "@/db/realm/grants";
import { sessions } from "@/db/realm/sessions";
import { defineStatement, type RowJson } from "@/db/statement";
import type { Permit } from "@/lib/app-access/decide";
import { randomToken } from "@/lib/platform/keyring";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import type { Session } from "@/lib/sessions/session";
import type { StartedSession } from "@/lib/sessions/start";
import { OAuthError } from "../errors";
import { type Grant, readGrant } from "../tokens/user-tokens";
import { spendPushed } from "./pushed";
import type { AuthorizationRequest } from "./request";

const CODE_SECONDS = 60;

export const codeDigest = (realm: RealmFacts, code: string) => realm.keyring.digest("code", code);

/** Records the grant, and returns the code that the client exchanges for its tokens. */
export async function issueCode(
  realm: Realm,
  permit: Permit,
  request: AuthorizationRequest,
  session: Session,
  pushedAs: string | undefined,
  ip: string,
): Promise<string> {
  const { redirectUri, codeChallenge, nonce, boundKey } = request;
  const code = randomToken();
  const stored = { digest: codeDigest(realm, code), redirectUri, codeChallenge, nonce, boundKey };
  const record = (db: Database) => recordGrant(db, permit, session, request, { ip }, stored);
  await (pushedAs
    ? realm.db.transaction((tx) => spendPushed(realm, tx, pushedAs).then(() => record(tx)))
    : record(realm.db));
  return code;
}

const COPIED = sql.raw(
  "client_id, issuer, is_offline, scopes, resources, audiences, organization_id, ip, access_token_seconds, ends_at, user_id, session_id, auth_time, amr, upstream",
);

/**
 * Locking the session makes a concurrent sign-out wait, and then find the grant. The user and the client are locked because the
 * foreign keys would wait for them anyway. An item's result is null if any of the three is missing or skipped.
 */
const statementFor = (whenLocked: SQL) => sql`
  with held as materialized (
    select n, item, gen_random_uuid()::text as new_id from ${GIVEN}
    where (select true from sessions where ${sessions.tokenDigest} = item ->> 'session' for key share ${whenLocked})
      and (select true from users where id = item ->> 'user_id' for key share ${whenLocked})
      and (select true from clients where id = item ->> 'client_id' for key share ${whenLocked})
  ),
  granted as (
    insert into grants (id, ${COPIED}) select new_id, ${COPIED} from held, json_populate_record(null::grants, item) returning *
  ),
  coded as (
    insert into authorization_codes (digest, grant_id, redirect_uri, code_challenge, nonce, dpop_key, expires_at)
    select code ->> 'digest', new_id, code ->> 'redirectUri', code ->> 'codeChallenge', code ->> 'nonce', code ->> 'boundKey',
      now() + ${sql.raw(`'${CODE_SECONDS} seconds'`)}
    from held, json_extract_path(item, 'code') code where code is not null
  )
  select json_agg((select to_json(granted) from held join granted on id = new_id where held.n = given.n) order by n) as grants from ${GIVEN}`;

const batched = defineBatch<object, RowJson | null>(statementFor(sql`skip locked`));
const single = defineStatement<{ grants: (RowJson | null)[] }>(statementFor(sql``));

export async function recordGrant(
  db: Database,
  { user, activeOrg }: Permit,
  session: StartedSession,
  { client, issuer, target, resources }: Pick<AuthorizationRequest, "client" | "issuer" | "target" | "resources">,
  more: { ip: string; accessTokenSeconds?: number; endsAt?: Date },
  code?: Omit<typeof authorizationCodes.$inferInsert, "grantId" | "expiresAt">,
): Promise<Grant> {
  const item = {
    session: session.tokenDigest,
    session_id: session.id,
    user_id: user.id,
    auth_time: session.authTime,
    amr: session.amr,
    upstream: session.upstream,
    client_id: client.id,
    issuer,
    is_offline: target.scopes.includes("offline_access"),
    scopes: target.scopes,
    audiences: target.audiences,
    resources,
    organization_id: activeOrg?.organization.id,
    ip: activeOrg && more.ip,
    access_token_seconds: more.accessTokenSeconds,
    ends_at: more.endsAt,
    code,
  };
  const grant = (await batched(db, item)) ?? (await single(db, { items: JSON.stringify([item]) }))[0]?.grants[0];
  if (!grant) throw new OAuthError("login_required", "The user has just signed out.");
  return readGrant(grant);
}
