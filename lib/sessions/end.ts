import { and, eq, isNull, ne, or, type SQL, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { challenges, mailCodes } from "@/db/realm/challenges";
import { userLinks } from "@/db/realm/credentials";
import { trustedDevices } from "@/db/realm/factors";
import { grants } from "@/db/realm/grants";
import { users } from "@/db/realm/principals";
import { profileChanges } from "@/db/realm/requests";
import { sessions } from "@/db/realm/sessions";
import { type Cause, recordEvent } from "@/lib/audit/record";
import type { RealmFacts } from "@/lib/realms/realm";
import { noteLogouts } from "./logout-notices";

type Reason =
  | "signed_out"
  | "replaced"
  | "revoked"
  | "admin"
  | "password_changed"
  | "factors_reset"
  | "account_closed"
  | "token_reuse";

/** Sign-ins take this lock too, so each comes wholly before a change to the account or wholly after it. */
export async function lockSignIns(tx: Database, userId: string): Promise<void> {
  await tx.select({ id: users.id }).from(users).where(eq(users.id, userId)).for("no key update");
}

/**
 * Ends a session and revokes the tokens issued in it. Offline grants are meant to outlive a sign-out, so they are revoked only
 * when the session is revoked from elsewhere, as for a lost device.
 */
export async function endSession(
  realm: RealmFacts,
  tx: Database,
  cause: Cause,
  sessionId: string,
  reason: Reason,
): Promise<void> {
  const [ended] = await tx.delete(sessions).where(eq(sessions.id, sessionId)).returning();
  if (!ended) return;
  await noteLogouts(realm, tx, eq(grants.sessionId, sessionId));
  await revokeGrants(
    tx,
    eq(grants.sessionId, sessionId),
    ...(reason === "revoked" ? [] : [eq(grants.isOffline, false)]),
  );
  await recordEvent(tx, cause, {
    action: "session.revoked",
    userId: ended.userId,
    target: { type: "session", id: sessionId },
    metadata: { reason },
  });
}

/** Ends all of a user's sessions and grants, offline ones too, and the sign-ins that are under way. No device stays trusted. */
export async function signOutEverywhere(
  realm: RealmFacts,
  tx: Database,
  cause: Cause,
  userId: string,
  reason: Reason,
): Promise<void> {
  await lockSignIns(tx, userId);
  for (const table of [challenges, mailCodes, trustedDevices]) await tx.delete(table).where(eq(table.userId, userId));
  // Drop pending links and address changes too, so that a thief who is signed out cannot finish changing the address.
  await tx.delete(userLinks).where(and(eq(userLinks.userId, userId), ne(userLinks.purpose, "invitation")));
  await tx
    .delete(profileChanges)
    .where(and(eq(profileChanges.userId, userId), sql`${profileChanges.changes} ? 'email'`));
  const ended = await tx.delete(sessions).where(eq(sessions.userId, userId)).returning({ id: sessions.id });
  // A subquery is hashed. `= any` would search the whole list for each of the user's grants.
  const wasInOne = sql`${grants.sessionId} in (select unnest(${sql.param(ended.map(({ id }) => id))}::text[]))`;
  await noteLogouts(realm, tx, sql`${eq(grants.userId, userId)} and ${or(wasInOne, isNull(grants.revokedAt))}`);
  const revoked = await revokeGrants(tx, eq(grants.userId, userId));
  if (!ended.length && !revoked) return;
  await recordEvent(tx, cause, {
    action: "session.revoked",
    target: { type: "user", id: userId },
    metadata: { reason, sessions: ended.length, grants: revoked },
  });
}

/** Merges two sessions of one user in one browser. The old session's grants stay valid, and end with the new session. */
export async function mergeSession(tx: Database, oldId: string, newId: string): Promise<void> {
  await tx.delete(sessions).where(eq(sessions.id, oldId));
  await tx
    .update(grants)
    .set({ sessionId: newId, formerSessionIds: sql`${grants.formerSessionIds} || ${grants.sessionId}` })
    .where(eq(grants.sessionId, oldId));
}

/** Returns how many grants this call revoked. */
export async function revokeGrants(tx: Database, which: SQL, ...more: SQL[]): Promise<number> {
  const result = await tx
    .update(grants)
    .set({ revokedAt: new Date() })
    .where(and(which, ...more, isNull(grants.revokedAt)));
  return result.count;
}
