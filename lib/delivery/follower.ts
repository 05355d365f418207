import { setTimeout as sleep } from "node:timers/promises";
import { and, eq, sql } from "drizzle-orm";
import { auditStreams, webhookDeliveries, webhooks } from "@/db/realm/delivery";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";
import { announceEvents, onAnyRealmChange } from "@/lib/realms/changes";
import type { Realm } from "@/lib/realms/realm";
import { realmById } from "@/lib/realms/resolve";
import { claimDueRealms, makeAllDue, scheduleLook, unschedule } from "./schedule";
import { forwardSome, isBehind } from "./streams/forward";
import { deliverSome, isPending } from "./webhooks/deliver";
import { sealAndFanOut } from "./webhooks/fan-out";

/** Events gather for this long, and are then sealed together. */
const GATHER_MS = 250;
const POLL_MS = 1000;
/** A realm with receivers is looked at this often in any case: the node that recorded an event may have been killed. */
const IDLE_SECONDS = 60;
const REALMS_AT_ONCE = 4;

const state = processWide("event follower", () => ({
  isRunning: false,
  /** By realm id: whether deliveries may be due even if there is no new event. */
  waiting: new Map<string, boolean>(),
  /** A realm takes one loop at most, so that one which is stuck leaves the others theirs. */
  following: new Set<string>(),
  /** By realm and receiver. Each has a loop of its own, so that one that hangs delays no other. */
  senders: new Map<string, Promise<void>>(),
}));

/** Says that the realm may have new events. It is cheap enough for every request. */
export function wake(realmId: string, mayBeDue = false): void {
  if (state.isRunning && !state.waiting.get(realmId)) state.waiting.set(realmId, mayBeDue);
}

/** Seals new events and delivers them, until the returned function is called. Any number of nodes can do so at once. */
export async function startFollower(): Promise<() => Promise<void>> {
  state.isRunning = true;
  await makeAllDue();
  const unsubscribe = onAnyRealmChange((realmId) => wake(realmId, true));
  const loops = [repeat(POLL_MS, wakeDue), ...Array.from({ length: REALMS_AT_ONCE }, () => repeat(GATHER_MS, drain))];
  return async () => {
    state.isRunning = false;
    unsubscribe();
    // What is cut short is sent again when its lease ends.
    await Promise.race([Promise.all([...loops, ...state.senders.values()]), sleep(2000, undefined, { ref: false })]);
  };
}

const warn = (err: unknown) => log().warn({ err }, "Events were not sealed or delivered, and will be tried again");

async function repeat(pauseMs: number, step: () => Promise<void>): Promise<void> {
  while (state.isRunning) {
    await step().catch(warn);
    for (let left = pauseMs; left > 0 && state.isRunning; left -= GATHER_MS) await sleep(GATHER_MS);
  }
}

async function wakeDue(): Promise<void> {
  for (const realmId of await claimDueRealms(IDLE_SECONDS)) wake(realmId, true);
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

  const receivers = await receiversOf(realm);
  for (const { id, kind, wait } of receivers) if (wait !== null && wait <= 0) startSender(realm, id, kind);
  const next = Math.min(IDLE_SECONDS, ...receivers.flatMap(({ wait }) => (wait === null ? [] : wait > 0 ? wait : 15)));
  if (receivers.length) await scheduleLook(realmId, next);
  else if (mayBeDue) await unschedule(realmId);
}

/** `wait` is the seconds until it has something to send, or null if it has nothing. */
function receiversOf({ db }: Realm) {
  const { nextAt, webhookId } = webhookDeliveries;
  return db.execute<{ id: string; kind: "webhook" | "stream"; wait: number | null }>(sql`
    select id, 'webhook' as kind, (
      select extract(epoch from min(${nextAt}) - now())::float from ${webhookDeliveries} where ${and(eq(webhookId, webhooks.id), isPending)}
    ) as wait from ${webhooks} where is_active
    union all
    select id, 'stream', case when ${isBehind} then extract(epoch from next_at - now())::float end from ${auditStreams} where is_active`);
}

function startSender(realm: Realm, id: string, kind: "webhook" | "stream"): void {
  const sendSome = kind === "webhook" ? deliverSome : forwardSome;
  const key = `${realm.id} ${id} ${kind}`;
  if (state.senders.has(key)) return;
  async function sendAll(): Promise<void> {
    let hasSent = false;
    while (state.isRunning && (await sendSome(realm, id))) hasSent = true;
    if (hasSent) await announceEvents(realm.id);
    wake(realm.id, true);
  }
  state.senders.set(
    key,
    sendAll()
      .catch(warn)
      .finally(() => state.senders.delete(key)),
  );
}
