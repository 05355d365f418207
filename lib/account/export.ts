import { desc, eq } from "drizzle-orm";
import { auditEvents } from "@/db/realm/by-hand/audit-events";
import { externalIdentities } from "@/db/realm/credentials";
import { formerAddresses } from "@/db/realm/principals";
import { knownTraits, riskDecisions, travelGrants } from "@/db/realm/risk";
import { scimUsers } from "@/db/realm/scim";
import { findRow } from "@/db/rows";
import { loadMemberships } from "@/lib/access/memberships";
import { metadataOf } from "@/lib/audit/event";
import { byUser, recordEvent } from "@/lib/audit/record";
import { describeFactors, factorsView } from "@/lib/directory/factors/manage";
import { waitingEditOf } from "@/lib/directory/users/profile-changes";
import { presentUser, userView } from "@/lib/directory/users/user";
import { connectedApps } from "./connected-apps";
import { accountEndpoint } from "./endpoint";
import { ownMemberships } from "./organizations";
import { ownSessions } from "./sessions";

const MAX_EVENTS = 20_000;

/** What we hold about the user, without secrets and without what belongs to others, such as an admin's address. */
export const exportOwnData = accountEndpoint("recent", async ({ realm, request, user }) => {
  const { db } = realm;
  const { id, locale, termsAcceptedAt, externalClaims } = user;
  await recordEvent(db, byUser(id, request), { action: "user.data_exported", target: { type: "user", id } });
  const events = await db
    .select()
    .from(auditEvents)
    .where(eq(auditEvents.userId, id))
    .orderBy(desc(auditEvents.position))
    .limit(MAX_EVENTS + 1);
  const { provider, issuer, subject } = externalIdentities;
  const { kind, value, lastSeenAt } = knownTraits;
  const { createdAt, method, decision, ip, country, device } = riskDecisions;
  const data = {
    issuer: realm.origin,
    exportedAt: new Date(),
    profile: { ...userView.parse(presentUser(user)), locale, termsAcceptedAt, externalClaims },
    formerAddresses: (await db.select().from(formerAddresses).where(eq(formerAddresses.userId, id))).map(
      ({ emailKey }) => emailKey,
    ),
    waitingProfileChange: (await waitingEditOf(db, id)) ?? null,
    groups: (await loadMemberships(db, id, null)).map(({ group }) => group),
    factors: factorsView.parse(await describeFactors(realm, db, id)),
    externalIdentities: await db
      .select({ provider, issuer, subject, claims: externalIdentities.claims })
      .from(externalIdentities)
      .where(eq(externalIdentities.userId, id)),
    organizations: await ownMemberships(realm, id),
    directoryRecord: (await findRow(db, scimUsers, eq(scimUsers.id, id)))?.resource ?? null,
    sessions: await ownSessions(realm, id),
    connectedApps: await connectedApps(realm, id),
    signIns: await db
      .select({ createdAt, method, decision, ip, country, device })
      .from(riskDecisions)
      .where(eq(riskDecisions.userId, id))
      .orderBy(desc(riskDecisions.createdAt))
      .limit(MAX_EVENTS),
    knownDevicesAndPlaces: await db
      .select({ kind, value, lastSeenAt })
      .from(knownTraits)
      .where(eq(knownTraits.userId, id)),
    travelGrants: await db.select().from(travelGrants).where(eq(travelGrants.userId, id)),
    events: events.slice(0, MAX_EVENTS).map((event) => {
      const isOwn = event.actorId === id || event.actorType === "anonymous";
      const { action, createdAt, ip, userAgent } = event;
      return {
        action,
        createdAt,
        metadata: metadataOf(event),
        ip: isOwn ? ip : null,
        userAgent: isOwn ? userAgent : null,
      };
    }),
    hasOlderEvents: events.length > MAX_EVENTS,
  };
  const headers = {
    "content-type": "application/json",
    "content-disposition": 'attachment; filename="account.json"',
    "cache-control": "no-store",
  };
  return { status: 200, headers, body: JSON.stringify(data, null, 2) };
});
