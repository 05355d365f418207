import { and, eq, lte, sql } from "drizzle-orm";
import { inSeconds } from "@/db/conditions";
import { auditStreams as streams } from "@/db/realm/delivery";
import { sealedAfter } from "@/lib/audit/chain";
import { envelopeOf } from "@/lib/audit/event";
import { randomToken } from "@/lib/platform/keyring";
import type { Realm } from "@/lib/realms/realm";
import { leaseEnd, type Sender } from "../outbox";
import { answered, type Outcome, unsent } from "../receivers";
import { DESTINATIONS, type Numbered, type Stream } from "./destinations";

const MAX_PAUSE_SECONDS = 300;
/** For a refusal that waiting will not cure, such as a wrong key. Saving the stream ends the pause. */
const REFUSED_PAUSE_SECONDS = 900;

export const isBehind = sql`${streams.cursor} < (select max(last_sequence) from audit_seals)`;

export const streamSender: Sender = {
  kind: "stream",
  receivers: sql`select id, case when ${isBehind} then next_at end as next_at from ${streams} where is_active`,
  sendSome: forwardSome,
};

/** Sends a stream's next batch, on one node at a time. The cursor moves only once that has arrived. False if none was due. */
async function forwardSome(realm: Realm, id: string): Promise<boolean> {
  const lease = randomToken();
  const [stream] = await realm.db
    .update(streams)
    .set({ lease, nextAt: leaseEnd })
    .where(and(eq(streams.id, id), eq(streams.isActive, true), isBehind, lte(streams.nextAt, sql`now()`)))
    .returning();
  if (!stream) return false;
  const { maxEvents, pauseSeconds = 0 } = DESTINATIONS[stream.destination];
  // After a 413, each attempt is half the one before.
  const most = stream.lastError === answered(413) ? Math.max(1, maxEvents >> Math.min(stream.failures, 16)) : maxEvents;
  const { events, end } = await sealedAfter(realm.db, stream.cursor, most);
  const numbered = events.map(({ sequence, event }) => ({ ...envelopeOf(realm.slug, event), sequence }));
  const { outcome, lastSent } = await sendBatch(realm, stream, numbered).catch((error) => ({
    outcome: unsent(error),
    lastSent: undefined,
  }));

  const cursor = !lastSent || lastSent === numbered.at(-1) ? end : lastSent.sequence;
  const hasMore = cursor < end || end - stream.cursor >= most;
  const progress =
    !outcome || outcome.isAccepted
      ? { cursor, failures: 0, lastError: null, lastSentAt: new Date(), nextAt: inSeconds(hasMore ? 0 : pauseSeconds) }
      : {
          failures: stream.failures + 1,
          lastError: outcome.result,
          nextAt: inSeconds(pauseAfter(outcome, stream.failures, most)),
        };
  await realm.db
    .update(streams)
    .set({ ...progress, lease: null })
    .where(and(eq(streams.id, id), eq(streams.lease, lease)));
  return true;
}

/** As many of the events as the destination takes at once, and always at least one. */
async function sendBatch(
  realm: Realm,
  stream: Stream,
  events: Numbered[],
): Promise<{ outcome?: Outcome; lastSent?: Numbered }> {
  const { write = (event) => event, maxBytes, send, needs } = DESTINATIONS[stream.destination];
  if (needs.includes("secret") && !stream.sealedSecret)
    return { outcome: { isAccepted: false, status: 401, result: "It has no secret yet.", retryAfterSeconds: 0 } };
  const { hostname } = new URL(realm.origin);
  const records: string[] = [];
  let size = 2;
  for (const event of events) {
    const record = JSON.stringify(write(event, hostname));
    size += Buffer.byteLength(record) + 1;
    if (size > maxBytes && records.length) break;
    records.push(record);
  }
  const [first, last] = [events[0], events[records.length - 1]];
  return first && last ? { outcome: await send({ realm, stream, first, last, records }), lastSent: last } : {};
}

function pauseAfter({ status, retryAfterSeconds }: Outcome, earlierFailures: number, batchSize: number): number {
  if (status === 413 && batchSize > 1) return 0;
  const mayPass = !status || status === 408 || status === 429 || status >= 500;
  return mayPass
    ? Math.max(Math.min(2 ** (earlierFailures + 1), MAX_PAUSE_SECONDS), retryAfterSeconds)
    : REFUSED_PAUSE_SECONDS;
}
