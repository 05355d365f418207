import { desc, eq } from "drizzle-orm";
import { auditEvents } from "@/db/realm/audit";
import { externalIdentities } from "@/db/realm/credentials";
import { loadMemberships } from "@/lib/access/memberships";
import { recordEvent } from "@/lib/audit/record";
import { describeFactors, factorsView } from "@/lib/directory/factors/manage";
import { waitingEditOf } from "@/lib/directory/users/profile-changes";
import { presentUser, userView } from "@/lib/directory/users/user";
import { connectedApps } from "./connected-apps";
import { accountEndpoint } from "./endpoint";
import { ownSessions } from "./sessions";

const MAX_EVENTS = 20_000;

/** What we hold about the user, without secrets and without what belongs to others, such as an admin's address. */
export const exportOwnData = accountEndpoint("recent", async ({ realm, request, session: { user } }) => {
  const { db } = realm;
  const { id, locale, termsAcceptedAt, externalClaims } = user;
  await recordEvent(
    db,
    { actor: { type: "user", id }, peer: request },
    { action: "user.data_exported", target: { type: "user", id } },
  );
  const events = await db
    .select()
    .from(auditEvents)
    .where(eq(auditEvents.userId, id))
    .orderBy(desc(auditEvents.position))
    .limit(MAX_EVENTS + 1);
  const { provider, issuer, subject } = externalIdentities;
  const data = {
    issuer: realm.issuer,
    exportedAt: new Date(),
    profile: { ...userView.parse(presentUser(user)), locale, termsAcceptedAt, externalClaims },
    waitingProfileChange: (await waitingEditOf(db, id)) ?? null,
    groups: (await loadMemberships(db, id)).map(({ group }) => group),
    factors: factorsView.parse(await describeFactors(realm, db, id)),
    externalIdentities: await db
      .select({ provider, issuer, subject })
      .from(externalIdentities)
      .where(eq(externalIdentities.userId, id)),
    sessions: await ownSessions(realm, id),
    connectedApps: await connectedApps(realm, id),
    events: events.slice(0, MAX_EVENTS).map(({ action, createdAt, metadata, actorId, actorType, ip }) => ({
      ...{ action, createdAt, metadata },
      ip: actorId === id || actorType === "anonymous" ? ip : null,
    })),
    hasOlderEvents: events.length > MAX_EVENTS,
  };
  const headers = {
    "content-type": "application/json",
    "content-disposition": 'attachment; filename="account.json"',
    "cache-control": "no-store",
  };
  return { status: 200, headers, body: JSON.stringify(data, null, 2) };
});
