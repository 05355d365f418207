import { type SQL, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { sendAfterCommit } from "@/lib/realms/outbox";
import type { RealmFacts } from "@/lib/realms/realm";

/** Queues back-channel logout notices, in the transaction that ends the sessions. `which` selects the sessions' grants. */
export async function noteLogouts(realm: RealmFacts, tx: Database, which: SQL): Promise<void> {
  const { count } = await tx.execute(sql`
    insert into logout_notices (client_id, user_id, issuer, session_id)
    select distinct grants.client_id, grants.user_id, grants.issuer, unnest(grants.former_session_ids || grants.session_id)
    from grants join clients on clients.id = grants.client_id and clients.backchannel_logout_uri is not null
    where ${which}`);
  if (count) sendAfterCommit(realm, tx);
}
