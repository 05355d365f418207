import { and, eq, gt, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { recoveryRequests } from "@/db/realm/requests";
import { type Cause, recordEvent } from "@/lib/audit/record";

export const isOpen = gt(recoveryRequests.expiresAt, sql`now()`);

const isOpenFor = (userId: string) => and(eq(recoveryRequests.userId, userId), isOpen);

export const openRequestsOf = (db: Database, userId: string) =>
  db.select().from(recoveryRequests).where(isOpenFor(userId));

export async function cancelRecoveryRequests(tx: Database, cause: Cause, userId: string): Promise<void> {
  for (const { id } of await tx.delete(recoveryRequests).where(isOpenFor(userId)).returning()) {
    await recordEvent(tx, cause, {
      action: "recovery.request.cancelled",
      userId,
      target: { type: "recovery_request", id },
    });
  }
}
