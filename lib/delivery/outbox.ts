import { and, lte, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { inSeconds, isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { log } from "@/lib/platform/log";
import type { Realm } from "@/lib/realms/realm";

/** One kind of thing that leaves a realm. The follower runs each of its receivers apart, so that none delays another. */
export interface Sender {
  kind: string;
  /** Selects each receiver's `id`, and `next_at`: when it has something to send, or null if it has nothing. */
  receivers: SQL;
  /** How many calls of `sendSome` may run for one receiver in one process. One, if absent. */
  atOnce?: number;
  /** Sends a little of what is due. False if nothing was. */
  sendSome(realm: Realm, receiverId: string): Promise<boolean>;
}

/** Whatever a killed node had under way is taken up again after this. */
export const LEASE_SECONDS = 15;
export const leaseEnd = inSeconds(LEASE_SECONDS);

const [MINUTE, HOUR] = [60, 3600];
/** After each failed attempt. Together a little over two days. */
const PAUSES = [5, 15, MINUTE, 5 * MINUTE, 30 * MINUTE, 2 * HOUR, 5 * HOUR, 10 * HOUR, 14 * HOUR, 20 * HOUR];

type Queue = PgTable & Record<"id" | "nextAt", PgColumn>;

/** Selects the rows that are due first and that no other node is taking. Setting their `nextAt` to `leaseEnd` takes them. */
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

/** For an attempt that can take longer than a lease. */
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

/** What becomes of a delivery, as the columns of its log. */
export function afterAttempt({ isAccepted, isPermanent, result, retryAfterSeconds = 0 }: Attempt, earlier: number) {
  const pause = isAccepted || isPermanent ? undefined : PAUSES[earlier];
  return {
    state: isAccepted ? "delivered" : pause ? "pending" : "failed",
    attempts: earlier + 1,
    lastAttemptAt: new Date(),
    lastResult: result,
    // Spread a little, so that what failed together does not come back together.
    nextAt: inSeconds(pause ? Math.max(pause * (0.9 + Math.random() * 0.2), retryAfterSeconds) : 0),
  } as const;
}
