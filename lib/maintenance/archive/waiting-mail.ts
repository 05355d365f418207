import { sql } from "drizzle-orm";
import type { z } from "zod";
import { attempt, type Database } from "@/db/database";
import { reportError } from "@/lib/platform/log";
import { sendAfterCommit } from "@/lib/realms/outbox";
import type { RealmFacts } from "@/lib/realms/realm";
import { loadRealmSecret } from "@/lib/realms/realm-secret";
import type { headerSchema } from "./dump";

type Header = z.output<typeof headerSchema>;

/**
 * The condition on `mails` for what a restore keeps: mail that was queued before this realm's archive was written, whose
 * link or code is therefore in the archive. Later mail tells of a change that the restore undoes.
 */
export async function survivesRestore(db: Database, { id, slug }: Pick<RealmFacts, "id" | "slug">, header: Header) {
  const isOwn = header.realm.slug === slug && header.secret === (await loadRealmSecret(db, id));
  return isOwn && header.writtenAt ? sql`created_at < ${header.writtenAt}::timestamptz` : sql`false`;
}

/** Saves the pending mail. Call this before the tables are dropped, and call the returned function once they are filled again. */
export async function savePendingMail(realm: RealmFacts, db: Database, header: Header): Promise<() => Promise<void>> {
  try {
    await attempt(db, async (tx) => {
      await tx.execute(sql`create temp table waiting_mail (like mails) on commit drop`);
      await tx.execute(sql`insert into waiting_mail
        select * from mails where state = 'pending' and ${await survivesRestore(tx, realm, header)}`);
    });
  } catch (error) {
    // Carry on: damage to the realm may be the very reason for the restore.
    reportError(error);
    return async () => {};
  }
  return async () => {
    const { count } = await db.execute(sql`insert into mails select (jsonb_populate_record(null::mails, to_jsonb(m))).*
      from waiting_mail m where user_id is null or exists (select from users where id = m.user_id)`);
    if (count) sendAfterCommit(realm, db);
  };
}
