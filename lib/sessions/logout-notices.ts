import { randomUUID } from "node:crypto";
import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { type Database, lockUntilCommit } from "@/db/database";
import { defineQueue } from "@/lib/platform/jobs/job";
import { log } from "@/lib/platform/log";
import type { RealmFacts } from "@/lib/realms/realm";

export const logoutQueue = defineQueue({
  name: "deliver_logout",
  attempts: 10,
  payload: z.object({ slug: z.string(), id: z.string(), lock: z.string().optional() }),
});

export const enqueueNotice = (
  slug: string,
  id: string,
  { lock, inSeconds }: { lock?: string; inSeconds?: number } = {},
) => logoutQueue.enqueue({ slug, id, lock }, { key: `logout ${id}`, inSeconds });

/**
 * Notes, in the transaction that ends the sessions, which clients must hear of it. `which` selects their grants.
 *
 * The queue is in another database, so a job may start before this commits: it then waits for `lock`. Nor is the queue
 * waited for, which would take a second connection. The daily clean-up queues whatever a crash has left behind.
 */
export async function noteLogouts({ slug }: RealmFacts, tx: Database, which: SQL): Promise<void> {
  const notices = await tx.execute<{ id: string }>(sql`
    insert into logout_notices (client_id, user_id, session_id)
    select distinct grants.client_id, grants.user_id, unnest(grants.former_session_ids || grants.session_id)
    from grants join clients on clients.id = grants.client_id and clients.backchannel_logout_uri is not null
    where ${which}
    returning id`);
  if (!notices.length) return;
  const lock = `logout ${randomUUID()}`;
  await lockUntilCommit(tx, lock);
  for (const { id } of notices)
    enqueueNotice(slug, id, { lock }).catch((err) =>
      log().warn({ err }, "A logout notice waits for the daily clean-up"),
    );
}
