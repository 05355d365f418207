import { lt, lte, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { auditHorizon, auditSeals } from "@/db/realm/audit";
import { auditEvents } from "@/db/realm/by-hand/audit-events";
import type { Realm } from "@/lib/realms/realm";
import { chainEnd, firstSequenceOf, hashOf, lockChain, type Seal, sealsAfter, signerOf } from "./chain";
import { recordEvent } from "./record";

const MONTHS_AHEAD = 3;

const monthStart = (shift: number, from = new Date()) =>
  new Date(Date.UTC(from.getUTCFullYear(), from.getUTCMonth() + shift));

export const horizonText = ({ before, firstSequence }: { before: Date; firstSequence: number }) =>
  `horizon ${before.toISOString()} ${firstSequence}`;

/** Only whole months are dropped, so this date is up to a month earlier than the retention period requires. */
export const retainedFrom = ({ settings }: Realm) => monthStart(-settings.audit.retentionMonths);

/** Changing partitions locks the table. Without a timeout, every sign-in would queue behind a lock that is itself waiting. */
function withLockTimeout(db: Database, change: (tx: Database) => Promise<unknown>): Promise<unknown> {
  return db.transaction(async (tx) => {
    await lockChain(tx);
    await tx.execute(sql`set local lock_timeout = '2s'`);
    return change(tx);
  });
}

/** Adds partitions for the coming months, and for any month whose events have landed in the default partition. */
export async function addPartitions({ db }: Realm): Promise<void> {
  const stray = await db.execute<{ month: string }>(
    sql`select distinct to_char(created_at, 'YYYY-MM-01') as month from audit_events_default`,
  );
  const coming = Array.from({ length: MONTHS_AHEAD + 1 }, (_, shift) => monthStart(shift).toISOString().slice(0, 10));
  for (const month of [...stray.map((row) => row.month), ...coming])
    await withLockTimeout(db, (tx) => tx.execute(sql`select add_audit_partition(${month}::date)`));
}

/** Drops the months that are past retention, and signs a record of the cut: verification accepts no other gap. */
export async function applyRetention(realm: Realm): Promise<void> {
  const { db } = realm;
  const before = retainedFrom(realm);
  const partitions = await db.execute<{ name: string }>(sql`
    select inhrelid::regclass::text as name from pg_inherits where inhparent = 'audit_events'::regclass`);
  const firstKept = `audit_events_${before.toISOString().slice(0, 7).replace("-", "_")}`;
  const old = partitions.map(({ name }) => name).filter((name) => /_\d{4}_\d\d$/.test(name) && name < firstKept);
  const [waiting] = await db.execute(
    sql`select from unsealed_events join ${auditEvents} using (position) where ${lt(auditEvents.createdAt, before)} limit 1`,
  );
  if (!old.length || waiting) return;

  const [horizon] = await db.select().from(auditHorizon);
  const signer = signerOf(realm);
  // Verify the old horizon first, since signing it again would make a forged one valid.
  if (horizon && !signer.hasSigned(horizonText(horizon), horizon.signature))
    throw new Error("The audit log's retention mark has been altered.");
  const next = {
    before: new Date(Math.max(Number(before), Number(horizon?.before ?? 0))),
    firstSequence: await firstSequenceToKeep(realm, before, horizon?.firstSequence ?? 1),
  };
  const set = { ...next, signature: signer.sign(horizonText(next)) };
  await withLockTimeout(db, async (tx) => {
    await tx
      .insert(auditHorizon)
      .values(set)
      .onConflictDoUpdate({
        target: auditHorizon.isOnly,
        set,
        setWhere: lte(auditHorizon.firstSequence, set.firstSequence),
      });
    await recordEvent(
      tx,
      { actor: { type: "system" } },
      { action: "audit.retention_applied", metadata: { before: before.toISOString(), months: old.length } },
    );
    for (const name of old) await tx.execute(sql`drop table if exists ${sql.identifier(name)}`);
  });
  // Nothing reads the old seals any more, so they are deleted without a lock.
  await db.delete(auditSeals).where(lt(auditSeals.lastSequence, next.firstSequence));
}

/**
 * The sequence number after the seals that are wholly past retention. Their age is taken from the signed entries, and
 * only along an unbroken chain. The last seal is kept, for the next one to chain to.
 */
async function firstSequenceToKeep(realm: Realm, before: Date, firstSequence: number): Promise<number> {
  const end = await chainEnd(realm.db);
  let last: Seal | undefined;
  const mayGo = (seal: Seal) =>
    firstSequenceOf(seal) === (last ? last.lastSequence + 1 : firstSequence) &&
    seal.previousHash === (last?.hash ?? seal.previousHash) &&
    seal.hash === hashOf(seal) &&
    seal.lastSequence < end.sequence &&
    seal.entries.every(([, , at]) => at < Number(before));
  for (let isAllOld = true; isAllOld; ) {
    const seals = await sealsAfter(realm.db, last?.lastSequence ?? firstSequence - 1, 100);
    isAllOld = seals.length > 0;
    for (const seal of seals) {
      isAllOld &&= mayGo(seal);
      if (isAllOld) last = seal;
    }
  }
  // Through the hashes, this signature covers all that came before it.
  if (last && !signerOf(realm).hasSigned(last.hash, last.signature))
    throw new Error("A seal of the audit log has been altered.");
  return last ? last.lastSequence + 1 : firstSequence;
}
