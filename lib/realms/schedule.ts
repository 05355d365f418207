import { and, eq, gt, isNotNull, lte, sql } from "drizzle-orm";
import { inSeconds } from "@/db/conditions";
import { auditHeads } from "@/db/master/audit-heads";
import { runtime } from "@/lib/platform/runtime";

// The master database says which realms have anything to deliver to and when each is due, so that no node polls every realm.

const { dueAt } = auditHeads;

/** A scheduled realm is polled at least this often, since the node that recorded an event may have been killed. */
export const IDLE_SECONDS = 60;

/** Makes some node poll the realm within `seconds`, even if no node is running now. */
export async function schedulePoll(realmId: string, seconds: number, master = runtime().master): Promise<void> {
  await master
    .insert(auditHeads)
    .values({ realmId, dueAt: inSeconds(seconds) })
    .onConflictDoUpdate({ target: auditHeads.realmId, set: { dueAt: sql`least(${dueAt}, excluded.due_at)` } });
}

/** Stops polling a realm, unless a poll has been requested since the realm was claimed. */
export async function unschedule(realmId: string): Promise<void> {
  await runtime()
    .master.update(auditHeads)
    .set({ dueAt: null })
    .where(and(eq(auditHeads.realmId, realmId), gt(dueAt, inSeconds(IDLE_SECONDS / 2))));
}

export async function makeAllDue(): Promise<void> {
  await runtime().master.update(auditHeads).set({ dueAt: sql`now()` }).where(isNotNull(dueAt));
}

/** Claims the realms that are due. Each goes to one node, and is due again after `IDLE_SECONDS` even if that node dies. */
export async function claimDueRealms(): Promise<string[]> {
  const due = await runtime()
    .master.update(auditHeads)
    .set({ dueAt: inSeconds(IDLE_SECONDS) })
    .where(lte(dueAt, sql`now()`))
    .returning();
  return due.map(({ realmId }) => realmId);
}
