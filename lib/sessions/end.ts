import { and, eq, isNull, type SQL } from "drizzle-orm";
import type { Database } from "@/db/database";
import { grants } from "@/db/realm/grants";
import { sessions } from "@/db/realm/sessions";
import { type Cause, recordEvent } from "@/lib/audit/record";

type Reason = "signed_out" | "replaced" | "admin" | "password_changed" | "account_closed" | "token_reuse";

/** Ends a session with the tokens issued in it. Offline grants stay: outliving the session is what they are for. */
export async function endSession(tx: Database, cause: Cause, sessionId: string, reason: Reason): Promise<void> {
  const [ended] = await tx.delete(sessions).where(eq(sessions.id, sessionId)).returning();
  if (!ended) return;
  await revokeGrants(tx, eq(grants.sessionId, sessionId), eq(grants.isOffline, false));
  await recordEvent(tx, cause, {
    action: "session.revoked",
    userId: ended.userId,
    target: { type: "session", id: sessionId },
    metadata: { reason },
  });
}

/** Ends all of a user's sessions and grants, offline ones too. */
export async function signOutEverywhere(tx: Database, cause: Cause, userId: string, reason: Reason): Promise<void> {
  const ended = await tx.delete(sessions).where(eq(sessions.userId, userId));
  const revoked = await revokeGrants(tx, eq(grants.userId, userId));
  if (!ended.count && !revoked) return;
  await recordEvent(tx, cause, {
    action: "session.revoked",
    target: { type: "user", id: userId },
    metadata: { reason, sessions: ended.count, grants: revoked },
  });
}

/** Returns how many were still live. */
export async function revokeGrants(tx: Database, which: SQL, ...more: SQL[]): Promise<number> {
  const result = await tx
    .update(grants)
    .set({ revokedAt: new Date() })
    .where(and(which, ...more, isNull(grants.revokedAt)));
  return result.count;
}
