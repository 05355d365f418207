import type { Database } from "@/db/database";
import { type Checked, checkPower } from "@/lib/access/power/check";
import { keepJournal } from "@/lib/access/power/journal";
import { type AuditEvent, recordEvents } from "@/lib/audit/record";
import { limitByKey } from "@/lib/platform/limit-by-key";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";
import { changedTables } from "@/lib/realms/cache";
import type { RealmFacts, RealmWithDb } from "@/lib/realms/realm";
import { whileChanging } from "@/lib/realms/resolve";
import { type Caller, SELF_CHOSEN_FIELDS } from "./caller";

export interface Reading {
  realm: RealmFacts;
  db: Database;
  caller: Caller;
}

/** One transaction on one realm, shared by every operation that runs in it. */
export interface Work extends Reading, Checked {
  record(event: AuditEvent): Promise<void>;
  /** What has been recorded so far. */
  readonly events: AuditEvent[];
  /** Invariants that are checked before the commit, since a step may break them for a while. Keyed by name, so each runs once. */
  readonly finalChecks: Map<string, () => Promise<void>>;
  /** For side effects that cannot be rolled back and may be lost. Anything that must be delivered goes into the outbox instead. */
  afterCommit(effect: () => Promise<void>): void;
}

/** For an admin who approves what a user has asked for. The values are still the user's choice. */
export const onUsersRequest = (work: Work): Work => ({
  ...work,
  caller: { ...work.caller, passesOn: SELF_CHOSEN_FIELDS },
});

/** Writes mostly block each other anyway. Queueing them here keeps them from holding connections that sign-ins need. */
const writerLimit = processWide("writers", () => limitByKey(2));

/** Runs a write transaction. Every change to access is made in one, and so ends in `checkPower`. */
export async function transact<T>(realm: RealmWithDb, caller: Caller, body: (work: Work) => Promise<T>): Promise<T> {
  const events: AuditEvent[] = [];
  const effects: (() => Promise<void>)[] = [];
  let tables: string | undefined;
  const run = async (db: Database) => {
    const work: Work = {
      realm,
      db,
      caller,
      events,
      preapprovedGroups: new Set(),
      finalChecks: new Map([["access", (): Promise<void> => checkPower(work)]]),
      afterCommit: (effect) => effects.push(effect),
      record: (event) => work.recordAll([event]),
      recordAll(more) {
        for (const event of more) events.push(event);
        return recordEvents(db, caller, more);
      },
    };
    await keepJournal(db);
    const value = await body(work);
    for (const check of work.finalChecks.values()) await check();
    if (events.length) tables = await changedTables(db);
    return value;
  };
  const result = await writerLimit(realm.id, () =>
    whileChanging(
      realm.id,
      () => realm.db.transaction(run),
      () => tables,
    ),
  );
  // No event means no change, so no effects. Their errors are only logged, since the change has already committed.
  for (const effect of events.length ? effects : []) {
    await effect().catch((err) => log().error({ err, requestId: caller.peer?.id }, "A step after a commit failed"));
  }
  return result;
}
