import { and, lte, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { inSeconds, isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { log } from "@/lib/platform/log";
import type { Realm } from "@/lib/realms/realm";

/** One kind of outbound delivery. The follower runs each of its receivers separately, so that none delays another. */
export interface Sender {
  kind: string;
  /** Selects each receiver's `id`, and `next_at`: when it has something to send, or null if it has nothing. */
  receivers: SQL;
  /** How many calls of `sendSome` may run for one receiver in one process. One, if absent. */
  atOnce?: number;
  /** Sends a little of what is due. False if nothing was. */
  sendSome(realm: Realm, receiverId: string): Promise<boolean>;
}

/** A delivery that a dead node had claimed is retried when its lease ends. */
export const LEASE_SECONDS = 15;
export const leaseEnd = inSeconds(LEASE_SECONDS);

const [MINUTE, HOUR] = [60, 3600];
/** The backoff after each failed attempt, in seconds. The total is a little over two days. */
const PAUSES = [5, 15, MINUTE, 5 * MINUTE, 30 * MINUTE, 2 * HOUR, 5 * HOUR, 10 * HOUR, 14 * HOUR, 20 * HOUR];

type Queue = PgTable & Record<"id" | "nextAt", PgColumn>;

/** Selects the earliest due rows that no other node has locked. Setting their `nextAt` to `leaseEnd` claims them. */
export function firstDue(db: Database, queue: Queue, which: SQL | undefined, limit: number, ...order: PgColumn[]): SQL {
  const due = db
    .select({ id: queue.id })
    .from(queue)
    .where(and(which, lte(queue.nextAt, sql`now()`)))
    .orderBy(queue.nextAt, ...order)
    .limit(limit)
    .for("update", { skipLocked: true });
  return sql`${queue.id} = any(array(${due}))`;
}

/** Renews the lease during an attempt that can outlast it. */
export async function renewingLease<T>(db: Database, queue: Queue, id: string, attempt: () => Promise<T>): Promise<T> {
  let renewal: Promise<unknown> | undefined;
  const timer = setInterval(
    () => {
      renewal = db
        .execute(sql`update ${queue} set next_at = ${leaseEnd} where ${isAmong(queue.id, [id])}`)
        .catch((err) => log().warn({ err }, "A lease was not renewed"));
    },
    (LEASE_SECONDS * 1000) / 3,
  );
  try {
    return await attempt();
  } finally {
    clearInterval(timer);
    await renewal;
  }
}

export interface Attempt {
  isAccepted: boolean;
  /** Trying again will not help. */
  isPermanent?: boolean;
  result: string;
  retryAfterSeconds?: number;
}

/** The columns to set on a delivery after an attempt. */
export function afterAttempt({ isAccepted, isPermanent, result, retryAfterSeconds = 0 }: Attempt, earlier: number) {
  const pause = isAccepted || isPermanent ? undefined : PAUSES[earlier];
  return {
    state: isAccepted ? "delivered" : pause ? "pending" : "failed",
    attempts: earlier + 1,
    lastAttemptAt: new Date(),
    lastResult: result,
    // Add jitter, so that deliveries that failed together are not retried together.
    nextAt: inSeconds(pause ? Math.max(pause * (0.9 + Math.random() * 0.2), retryAfterSeconds) : 0),
  } as const;
}
