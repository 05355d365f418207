import { createPrivateKey, type KeyObject, sign, verify } from "node:crypto";
import { and, asc, desc, eq, gt, inArray, lt, sql } from "drizzle-orm";
import { type Database, lockUntilCommit } from "@/db/database";
import { auditHeads } from "@/db/master/audit-heads";
import { auditSeals, type SealEntry } from "@/db/realm/audit";
import { auditEvents, unsealedEvents } from "@/db/realm/by-hand/audit-events";
import type { Keyring } from "@/lib/platform/keyring";
import { runtime } from "@/lib/platform/runtime";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { digestOf, type StoredEvent, sha256 } from "./event";

export type Seal = typeof auditSeals.$inferSelect;

const BATCH = 1000;
/** The PKCS #8 bytes that precede the 32 bytes of an Ed25519 key. */
const ED25519_PREFIX = Buffer.from("302e020100300506032b657004220420", "hex");

/** Derived from the realm's secret, so whoever has only the database cannot sign. */
function keyOf({ keyring }: RealmFacts): KeyObject {
  const seed = Buffer.from(keyring.digest("audit chain", "key"), "base64url");
  return createPrivateKey({ key: Buffer.concat([ED25519_PREFIX, seed]), format: "der", type: "pkcs8" });
}

/** Keys are cached, since parsing one takes a millisecond. */
const keys = new WeakMap<Keyring, KeyObject>();

export function signerOf(realm: RealmFacts) {
  const key = keys.get(realm.keyring) ?? keyOf(realm);
  keys.set(realm.keyring, key);
  return {
    sign: (text: string) => sign(null, Buffer.from(text), key).toString("base64url"),
    hasSigned: (text: string, signature: string) =>
      verify(null, Buffer.from(text), key, Buffer.from(signature, "base64url")),
  };
}

export const hashOf = ({
  previousHash,
  lastSequence,
  entries,
}: Pick<Seal, "previousHash" | "lastSequence" | "entries">) =>
  sha256(JSON.stringify([previousHash, lastSequence, entries]));

export const firstSequenceOf = ({ lastSequence, entries }: Seal) => lastSequence - entries.length + 1;

export const lockChain = (tx: Database) => lockUntilCommit(tx, "audit chain");

export async function chainEnd(db: Database): Promise<{ sequence: number; hash: string }> {
  const { lastSequence: sequence, hash } = auditSeals;
  const [last] = await db.select({ sequence, hash }).from(auditSeals).orderBy(desc(sequence)).limit(1);
  return last ?? { sequence: 0, hash: "" };
}

/** The positions go in one array parameter, so that the statement is prepared once and not for each length. */
export async function eventsAt(db: Database, wanted: { position: number }[]) {
  const positions = wanted.map(({ position }) => position);
  const events = await db
    .select()
    .from(auditEvents)
    .where(sql`${auditEvents.position} = any(${`{${positions}}`}::bigint[])`)
    .orderBy(auditEvents.position);
  return new Map(events.map((event) => [event.position, event]));
}

/**
 * Seals the committed events, and returns their count. An event that commits late is sealed later, so a reader of the
 * chain misses nothing. `withEach` runs in the transaction of each seal.
 */
export async function sealEvents(
  realm: Realm,
  withEach: (tx: Database, events: StoredEvent[]) => Promise<void>,
): Promise<number> {
  let total = 0;
  for (let hasMore = (await realm.db.select().from(unsealedEvents).limit(1)).length > 0; hasMore; ) {
    const count = await realm.db.transaction((tx) => addSeal(realm, tx, withEach));
    total += count;
    hasMore = count === BATCH;
  }
  if (total) await advanceHead(realm);
  return total;
}

async function addSeal(realm: RealmFacts, tx: Database, withEach: Parameters<typeof sealEvents>[1]): Promise<number> {
  await lockChain(tx);
  const oldest = tx.select().from(unsealedEvents).orderBy(unsealedEvents.position).limit(BATCH);
  const taken = await tx.delete(unsealedEvents).where(inArray(unsealedEvents.position, oldest)).returning();
  if (!taken.length) return 0;
  const events = await eventsAt(tx, taken);
  // An event that was deleted before it could be sealed gets an entry that nothing matches.
  const entries = taken
    .sort((a, b) => a.position - b.position)
    .map(({ position }): SealEntry => {
      const event = events.get(position);
      return event
        ? [position, event.id, Number(event.createdAt), digestOf(event)]
        : [position, "unknown", Date.now(), ""];
    });
  const end = await chainEnd(tx);
  const link = { previousHash: end.hash, lastSequence: end.sequence + entries.length, entries };
  const hash = hashOf(link);
  await tx.insert(auditSeals).values({ ...link, hash, signature: signerOf(realm).sign(hash) });
  await withEach(tx, [...events.values()]);
  return taken.length;
}

export async function headOf({ id }: RealmFacts) {
  const [head] = await runtime().master.select().from(auditHeads).where(eq(auditHeads.realmId, id));
  return head?.sequence ? head : undefined;
}

/** The stored head advances only if the chain still contains it, so that new seals cannot hide a truncation. */
async function advanceHead(realm: Realm): Promise<void> {
  const head = await headOf(realm);
  const holdsIt =
    !head ||
    (await realm.db.$count(
      auditSeals,
      and(eq(auditSeals.lastSequence, head.sequence), eq(auditSeals.hash, head.hash)),
    ));
  if (holdsIt) await storeHead(realm, false);
}

export async function storeHead({ id, db }: Realm, mayGoBack: boolean): Promise<void> {
  const end = await chainEnd(db);
  await runtime()
    .master.insert(auditHeads)
    .values({ realmId: id, ...end })
    .onConflictDoUpdate({
      target: auditHeads.realmId,
      set: end,
      setWhere: mayGoBack ? undefined : lt(auditHeads.sequence, end.sequence),
    });
}

export const sealsAfter = (db: Database, sequence: number, limit: number) =>
  db
    .select()
    .from(auditSeals)
    .where(gt(auditSeals.lastSequence, sequence))
    .orderBy(asc(auditSeals.lastSequence))
    .limit(limit);

/** The next events of the chain. `end` is the next cursor, even when retention has removed all of those events. */
export async function sealedAfter(db: Database, cursor: number, max: number) {
  const numbered: { sequence: number; position: number }[] = [];
  while (numbered.length < max) {
    const from = numbered.at(-1)?.sequence ?? cursor;
    const seals = await sealsAfter(db, from, 25);
    if (!seals.length) break;
    const entries = seals.flatMap((seal) =>
      seal.entries.map(([position], index) => ({ sequence: firstSequenceOf(seal) + index, position })),
    );
    numbered.push(...entries.filter(({ sequence }) => sequence > from).slice(0, max - numbered.length));
  }
  const found = await eventsAt(db, numbered);
  const events = numbered.flatMap(({ sequence, position }) => {
    const event = found.get(position);
    return event ? { sequence, event } : [];
  });
  return { events, end: numbered.at(-1)?.sequence ?? cursor };
}
