import { eq, isNotNull, lte, sql } from "drizzle-orm";
import { inSeconds } from "@/db/conditions";
import { auditHeads } from "@/db/master/audit-heads";
import { runtime } from "@/lib/platform/runtime";

// The master database says which realms have receivers and when each is due, so that no node polls every realm.

const { dueAt } = auditHeads;

/** Makes some node look at the realm within this time, even if none is running now. */
export async function scheduleLook(realmId: string, seconds: number): Promise<void> {
  await runtime()
    .master.insert(auditHeads)
    .values({ realmId, dueAt: inSeconds(seconds) })
    .onConflictDoUpdate({ target: auditHeads.realmId, set: { dueAt: sql`least(${dueAt}, excluded.due_at)` } });
}

export async function unschedule(realmId: string): Promise<void> {
  await runtime().master.update(auditHeads).set({ dueAt: null }).where(eq(auditHeads.realmId, realmId));
}

export async function makeAllDue(): Promise<void> {
  await runtime().master.update(auditHeads).set({ dueAt: sql`now()` }).where(isNotNull(dueAt));
}

/** Each goes to one node, and is due again after `seconds` whatever becomes of that one. */
export async function claimDueRealms(seconds: number): Promise<string[]> {
  const due = await runtime()
    .master.update(auditHeads)
    .set({ dueAt: inSeconds(seconds) })
    .where(lte(dueAt, sql`now()`))
    .returning();
  return due.map(({ realmId }) => realmId);
}
