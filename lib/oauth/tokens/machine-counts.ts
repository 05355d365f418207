import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { machineTokenCounts } from "@/db/realm/clients";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";
import type { Realm } from "@/lib/realms/realm";
import type { Client } from "../clients/client";

const FLUSH_MS = 2000;

const pending = processWide(
  "machine token counts",
  () => new Map<string, { db: Database; clientId: string; count: number }>(),
);

/** Machine tokens are counted, not logged one by one. A crash loses at most the last moments' count. */
export function countMachineToken(realm: Realm, client: Client): void {
  if (!pending.size) setTimeout(flushMachineTokenCounts, FLUSH_MS).unref();
  const key = realm.id + client.id;
  const entry = pending.get(key);
  if (entry) entry.count++;
  else pending.set(key, { db: realm.db, clientId: client.id, count: 1 });
}

export async function flushMachineTokenCounts(): Promise<void> {
  const batch = [...pending.values()];
  pending.clear();
  for (const { db, clientId, count } of batch) {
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
