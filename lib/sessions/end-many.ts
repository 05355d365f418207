import { and, eq, isNull, or, type SQL, sql } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { challenges } from "@/db/realm/challenges";
import { loginProviders } from "@/db/realm/federation";
import { grants } from "@/db/realm/grants";
import { sessions, type Upstream } from "@/db/realm/sessions";
import type { Work } from "@/lib/operations/work";
import { noteLogouts } from "./logout-notices";

export type EndReason = "provider_off" | "directory_off" | "membership_ended" | "admin";
type SignInTable = typeof sessions | typeof grants | typeof challenges;

/**
 * Ends the sessions, the grants (offline ones too) and the unfinished sign-ins that `which` selects, with the online
 * grants of those sessions. Each user who loses something gets one event.
 */
export async function endSignIns(
  { realm, db, recordAll }: Work,
  reason: EndReason,
  which: (table: SignInTable) => SQL,
): Promise<void> {
  await db.delete(challenges).where(which(challenges));
  // Delete sessions first: a grant being created locks its session, so the delete waits and the grant is found below.
  const ended = await db
    .delete(sessions)
    .where(which(sessions))
    .returning({ id: sessions.id, userId: sessions.userId });
  const wasInOne = isAmong(
    grants.sessionId,
    ended.map(({ id }) => id),
  );
  const isLive = isNull(grants.revokedAt);
  await noteLogouts(realm, db, sql`(${wasInOne} or ${and(which(grants), isLive)})`);
  const revoked = await db
    .update(grants)
    .set({ revokedAt: new Date() })
    .where(and(isLive, or(which(grants), and(wasInOne, eq(grants.isOffline, false)))))
    .returning({ userId: grants.userId });

  const counts = new Map<string, { sessions: number; grants: number }>();
  for (const [kind, rows] of [
    ["sessions", ended],
    ["grants", revoked],
  ] as const) {
    for (const { userId } of rows) {
      const count = counts.get(userId) ?? { sessions: 0, grants: 0 };
      count[kind]++;
      counts.set(userId, count);
    }
  }
  await recordAll(
    [...counts].map(([id, count]) => ({
      action: "session.revoked",
      target: { type: "user", id },
      metadata: { reason, ...count },
    })),
  );
}

/** Ends the sign-ins that came through login providers which are being turned off or deleted. */
export async function endSignInsThrough(work: Work, providerIds: string[]): Promise<void> {
  if (!providerIds.length) return;
  // Waits for the sign-ins that have passed `holdProvider`, and keeps later ones out.
  await work.db.select().from(loginProviders).where(isAmong(loginProviders.id, providerIds)).for("no key update");
  await endSignIns(
    work,
    "provider_off",
    ({ upstream }) => sql`(${upstream} is not null and ${isAmong(sql`(${upstream} ->> 'providerId')`, providerIds)})`,
  );
}

/** Whether the provider of a sign-in is still on. If so, it stays on until the transaction ends. */
export async function holdProvider(tx: Database, { providerId }: Upstream): Promise<boolean> {
  const { id, isActive } = loginProviders;
  const found = await tx
    .select({ id })
    .from(loginProviders)
    .where(and(eq(id, providerId), eq(isActive, true)))
    .for("share");
  return found.length > 0;
}
