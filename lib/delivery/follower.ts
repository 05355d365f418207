import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";
import { announceEvents, onAnyRealmChange, onOutboxChange } from "@/lib/realms/changes";
import type { Realm } from "@/lib/realms/realm";
import { allEntries, databaseOf } from "@/lib/realms/registry";
import { realmById } from "@/lib/realms/resolve";
import { claimDueRealms, IDLE_SECONDS, makeAllDue, schedulePoll, unschedule } from "@/lib/realms/schedule";
import { reportMailBacklog } from "./mail/backlog";
import { LEASE_SECONDS, type Sender } from "./outbox";
import { sealAndFanOut } from "./webhooks/fan-out";

/** Events gather for this long, and are then sealed together. */
const GATHER_MS = 250;
const POLL_MS = 1000;
const REALMS_AT_ONCE = 4;
const RECOVERY_PAUSE_MS = 50;

const state = processWide("event follower", () => ({
  isRunning: false,
  senders: [] as Sender[],
  /** By realm id: whether deliveries may be due even if there is no new event. */
  waiting: new Map<string, boolean>(),
  /** The realms being processed. Each takes at most one loop, so that a stuck realm does not block the others. */
  following: new Set<string>(),
  /** By the id of a realm whose outbox is being read: whether more has been written to it meanwhile. */
  readingOutbox: new Map<string, boolean>(),
  /** The send loops, by realm and receiver. Each receiver has its own, so that one that hangs delays no other. */
  sending: new Map<string, Set<Promise<void>>>(),
}));

/** Says that the realm may have new events. It is cheap enough for every request. */
export function wake(realmId: string, mayBeDue = false): void {
  if (state.isRunning && !state.waiting.get(realmId)) state.waiting.set(realmId, mayBeDue);
}

/** Seals new events and runs the senders, until the returned function is called. Any number of nodes can do so at once. */
export async function startFollower(senders: Sender[]): Promise<() => Promise<void>> {
  Object.assign(state, { isRunning: true, senders });
  await makeAllDue();
  const subscriptions = [onAnyRealmChange((realmId) => wake(realmId, true)), onOutboxChange(sendNow)];
  const loops = [
    findUnscheduled().catch(warn),
    repeat(POLL_MS, wakeDue),
    ...Array.from({ length: REALMS_AT_ONCE }, () => repeat(GATHER_MS, drain)),
  ];
  return async () => {
    state.isRunning = false;
    for (const unsubscribe of subscriptions) unsubscribe();
    const underWay = [...state.sending.values()].flatMap((running) => [...running]);
    // An interrupted delivery is sent again when its lease ends.
    await Promise.race([Promise.all([...loops, ...underWay]), sleep(2000, undefined, { ref: false })]);
  };
}

const warn = (err: unknown) => log().warn({ err }, "Events or mail were not delivered, and will be tried again");

async function repeat(pauseMs: number, step: () => Promise<void>): Promise<void> {
  while (state.isRunning) {
    await step().catch(warn);
    for (let left = pauseMs; left > 0 && state.isRunning; left -= GATHER_MS) await sleep(GATHER_MS);
  }
}

/** Finds deliveries left by a process that died between a commit and telling the master database. Opens and migrates no realm. */
async function findUnscheduled(): Promise<void> {
  for (const entry of await allEntries()) {
    if (!state.isRunning) return;
    if (entry.deletedAt) continue;
    // A realm that is down, or not yet migrated, is checked at its next request or by its daily jobs.
    const receivers = await receiversIn(databaseOf(entry)).catch(() => []);
    if (receivers.some(({ wait }) => wait !== null)) wake(entry.id, true);
    await sleep(RECOVERY_PAUSE_MS);
  }
}

async function wakeDue(): Promise<void> {
  for (const realmId of await claimDueRealms()) wake(realmId, true);
}

async function drain(): Promise<void> {
  for (const realmId of [...state.waiting.keys()]) {
    const mayBeDue = state.waiting.get(realmId);
    if (!state.isRunning || state.following.has(realmId) || !state.waiting.delete(realmId)) continue;
    state.following.add(realmId);
    await follow(realmId, mayBeDue === true).catch(warn);
    state.following.delete(realmId);
  }
}

async function follow(realmId: string, mayBeDue: boolean): Promise<void> {
  const realm = await realmById(realmId);
  if (!realm) return;
  const sealed = await sealAndFanOut(realm);
  if (sealed) await announceEvents(realmId);
  if (!sealed && !mayBeDue) return;

  const waits = await sendWhatIsDue(realm);
  if (mayBeDue) await reportMailBacklog(realm);
  const next = Math.min(
    IDLE_SECONDS,
    ...waits.flatMap((wait) => (wait === null ? [] : wait > 0 ? wait : LEASE_SECONDS)),
  );
  if (waits.length) await schedulePoll(realmId, next);
  else if (mayBeDue) await unschedule(realmId);
}

/** Mail and logout notices wait neither for events to be sealed, nor for other realms to have their turn. */
async function sendNow(realmId: string): Promise<void> {
  const isBeingRead = state.readingOutbox.has(realmId);
  state.readingOutbox.set(realmId, true);
  if (isBeingRead) return;
  while (state.readingOutbox.get(realmId)) {
    state.readingOutbox.set(realmId, false);
    await realmById(realmId)
      .then((realm) => realm && sendWhatIsDue(realm))
      .catch(warn);
  }
  state.readingOutbox.delete(realmId);
}

/** Returns each receiver's `wait`. */
async function sendWhatIsDue(realm: Realm): Promise<(number | null)[]> {
  const receivers = await receiversIn(realm.db);
  for (const sender of state.senders)
    for (const { id, kind, wait } of receivers)
      if (kind === sender.kind && wait !== null && wait <= 0) startSending(realm, sender, id);
  return receivers.map(({ wait }) => wait);
}

/** Each receiver's `wait` is the seconds until it has something to send, or null if it has nothing. */
function receiversIn(db: Database) {
  const ofEach = state.senders.map(
    ({ kind, receivers }) =>
      sql`select ${kind}::text as kind, id, extract(epoch from next_at - now())::float as wait from (${receivers}) receivers`,
  );
  return db.execute<{ kind: string; id: string; wait: number | null }>(sql.join(ofEach, sql` union all `));
}

function startSending(realm: Realm, sender: Sender, id: string): void {
  const key = `${realm.id} ${sender.kind} ${id}`;
  const running = state.sending.get(key) ?? new Set();
  if (running.size >= (sender.atOnce ?? 1)) return;
  async function sendAll(): Promise<void> {
    let turns = 0;
    // A second batch indicates a backlog, so start more loops if the sender allows them.
    while (state.isRunning && (await sender.sendSome(realm, id))) if (turns++) startSending(realm, sender, id);
    if (turns) await announceEvents(realm.id);
  }
  const loop: Promise<void> = sendAll()
    .then(() => wake(realm.id, true), warn)
    .finally(() => running.delete(loop) && !running.size && state.sending.delete(key));
  state.sending.set(key, running.add(loop));
}
