import { type SQL, sql } from "drizzle-orm";
import { defineBatch, GIVEN } from "@/db/batch";
import type { Database } from "@/db/database";
import { authorizationCodes, refreshTokens } from "@/db/realm/grants";
import { defineStatement } from "@/db/statement";
import { eventRow, insertEvents } from "@/lib/audit/record";
import { noteActivityOf } from "@/lib/sessions/session";
import { type ClientCall, causeOf } from "../clients/call";
import { grantEvent } from "./grant-events";
import { bindingOf, type NewRefreshToken } from "./refresh-token";
import { type Grant, revokedGrant } from "./user-tokens";

/** Null if the grant is revoked or, in a batch, locked by another transaction. */
type Outcome = boolean | null;

interface Exchange {
  grant: Grant;
  /** The digest of the code or the refresh token. */
  digest: string;
  successor: NewRefreshToken | undefined;
  /** The session to mark as active, so that it does not time out as idle. */
  activeSessionId?: string;
}

/** Locking the grant serializes its token requests, so that none of them misses a revocation. */
const statementFor = (table: SQL, whenLocked: SQL) => sql`
  with asked as (select n, item, item ->> 'grant' as grant_id, item ->> 'digest' as digest from ${GIVEN}),
  held as (
    select id from grants where id = any(array(select grant_id from asked)) and revoked_at is null for no key update ${whenLocked}
  ),
  marked as (
    update ${table} set spent_at = now()
    where digest = any(array(select digest from asked where grant_id in (select id from held))) and spent_at is null
    returning digest
  ),
  spent as (select distinct on (digest) * from asked where digest in (select digest from marked) order by digest, n),
  touched as (
    update grants set last_active_at = now(),
      dpop_key = coalesce(dpop_key, (select item ->> 'boundKey' from spent where grant_id = grants.id limit 1))
    where id = any(array(select grant_id from spent))
  ),
  active as (${noteActivityOf(sql`array(select item ->> 'session' from spent)`)}),
  issued as (
    insert into refresh_tokens (digest, grant_id, expires_at)
    select item ->> 'successor', grant_id, (item ->> 'expiresAt')::timestamptz from spent where item ->> 'successor' is not null
  ),
  recorded as (${insertEvents(sql`select item -> 'event' from spent order by n`)})
  select json_agg(case when grant_id in (select id from held) then n in (select n from spent) end order by n) as outcomes from asked`;

/** Spends a code or a refresh token, stores its successor and records the event, all or nothing. False if it was spent already. */
function defineSpending(table: SQL, action: "token.issued" | "session.refreshed") {
  const batched = defineBatch<object, Outcome>(statementFor(table, sql`skip locked`));
  const single = defineStatement<{ outcomes: Outcome[] }>(statementFor(table, sql``));
  return async (
    db: Database,
    call: ClientCall,
    { grant, digest, successor, activeSessionId }: Exchange,
  ): Promise<boolean> => {
    const item = {
      digest,
      grant: grant.id,
      successor: successor?.digest,
      expiresAt: successor?.expiresAt,
      boundKey: successor && bindingOf(call),
      session: activeSessionId,
      event: eventRow(causeOf(call), grantEvent(call, action, grant)),
    };
    const outcome = (await batched(db, item)) ?? (await single(db, { items: JSON.stringify([item]) }))[0]?.outcomes[0];
    if (typeof outcome !== "boolean") throw revokedGrant();
    return outcome;
  };
}

export const spendCode = defineSpending(sql`${authorizationCodes}`, "token.issued");
export const spendRefreshToken = defineSpending(sql`${refreshTokens}`, "session.refreshed");
