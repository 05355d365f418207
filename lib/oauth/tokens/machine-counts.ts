import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { machineTokenCounts } from "@/db/realm/clients";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";
import type { Realm } from "@/lib/realms/realm";
import type { Client } from "../clients/client";

/** One realm's counts are stored per interval, because each write takes a database connection and a thousand realms may be busy. */
const STORE_INTERVAL_MS = 1000;
const AT_ONCE_WHEN_STOPPING = 4;

/** Unstored counts by realm, longest waiting first, and within a realm by client. */
const pending = processWide(
  "machine token counts",
  () => new Map<string, { db: Database; counts: Map<string, number> }>(),
);

/** Machine tokens are counted, not logged one by one. A crash loses the counts that are not yet stored. */
export function countMachineToken({ id, db }: Realm, client: Client): void {
  const counts = pending.get(id)?.counts ?? new Map<string, number>();
  if (!counts.size) pending.set(id, { db, counts });
  counts.set(client.id, (counts.get(client.id) ?? 0) + 1);
}

/** Returns a function that stops the timer and stores the remaining counts. */
export function startStoringMachineCounts(): () => Promise<void> {
  const timer = setInterval(storeNext, STORE_INTERVAL_MS);
  async function storeAll(): Promise<void> {
    while (pending.size) await storeNext();
  }
  return async () => {
    clearInterval(timer);
    await Promise.race([
      Promise.all(Array.from({ length: AT_ONCE_WHEN_STOPPING }, storeAll)),
      sleep(10_000, undefined, { ref: false }),
    ]);
  };
}

async function storeNext(): Promise<void> {
  const [next] = pending;
  if (!next) return;
  const [realmId, { db, counts }] = next;
  pending.delete(realmId);
  for (const [clientId, count] of counts) {
    await db
      .insert(machineTokenCounts)
      .values({ clientId, day: sql`current_date`, count })
      .onConflictDoUpdate({
        target: [machineTokenCounts.clientId, machineTokenCounts.day],
        set: { count: sql`${machineTokenCounts.count} + excluded.count` },
      })
      .catch((err) => log().warn({ err, clientId }, "A count of machine tokens was not stored"));
  }
}
