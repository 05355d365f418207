import { and, eq, gt, lt, notExists, or, sql } from "drizzle-orm";
import { inDays, inSeconds } from "@/db/conditions";
import { challenges, mailCodes, spentTickets } from "@/db/realm/challenges";
import { adminInvites, userLinks } from "@/db/realm/credentials";
import { actionInvocations, webhookDeliveries } from "@/db/realm/delivery";
import { initialAccessTokens } from "@/db/realm/dynamic-clients";
import { trustedDevices } from "@/db/realm/factors";
import { upstreamRequests } from "@/db/realm/federation";
import { grants, opaqueTokens, refreshTokens, revokedTokens } from "@/db/realm/grants";
import { logoutNotices } from "@/db/realm/logout-notices";
import { mails } from "@/db/realm/mail";
import { invitations, portalLinks } from "@/db/realm/organizations";
import { deviceRequests, pushedRequests } from "@/db/realm/pending-grants";
import { rateLimits } from "@/db/realm/rate-limits";
import { inviteCodes, recoveryRequests, registrations } from "@/db/realm/requests";
import { knownTraits, travelGrants } from "@/db/realm/risk";
import { sessions } from "@/db/realm/sessions";
import { signingKeys } from "@/db/realm/signing-keys";
import { dropLapsedReservations } from "@/lib/directory/users/reserved-names";
import { sweepImports } from "@/lib/import/upload-job";
import { MAX_ACCESS_TOKEN_SECONDS } from "@/lib/oauth/clients/client";
import { denyExpiredDevices } from "@/lib/oauth/device/decision";
import { removeUnusedClients } from "@/lib/oauth/dynamic/use";
import { lately } from "@/lib/platform/rate-limit";
import { defineRealmJob } from "./realm-job";

export const monthAgo = sql`now() - interval '30 days'`;

/** Rows that are kept for a month, so that admins can see what became of them. */
const KEPT_A_MONTH = [
  inviteCodes.expiresAt,
  initialAccessTokens.expiresAt,
  travelGrants.endsAt,
  webhookDeliveries.createdAt,
  mails.createdAt,
  actionInvocations.createdAt,
];

const EXPIRIES = [
  sessions.expires,
  opaqueTokens.expiresAt,
  revokedTokens.expiresAt,
  adminInvites.expiresAt,
  userLinks.expiresAt,
  signingKeys.expiresAt,
  rateLimits.resetsAt,
  challenges.expiresAt,
  mailCodes.expiresAt,
  spentTickets.expiresAt,
  trustedDevices.expiresAt,
  recoveryRequests.expiresAt,
  registrations.expiresAt,
  pushedRequests.expiresAt,
  deviceRequests.expiresAt,
  invitations.expiresAt,
  portalLinks.expiresAt,
  upstreamRequests.expiresAt,
];

/** Deletes expired rows. Security does not depend on this job: whatever it deletes is refused already. */
export const cleanUpRealm = defineRealmJob("clean_up_realm", async (realm) => {
  const { db } = realm;
  await denyExpiredDevices(db);
  for (const column of EXPIRIES) await db.delete(column.table).where(lt(column, sql`now()`));

  for (const column of KEPT_A_MONTH) await db.delete(column.table).where(lt(column, monthAgo));
  // Logout notices for a client that hangs can wait in the queue for longer than their retries last, so expire them by age.
  await db.delete(logoutNotices).where(lt(logoutNotices.createdAt, inDays(-3)));
  await db.delete(knownTraits).where(and(eq(knownTraits.kind, "address"), lt(knownTraits.lastSeenAt, lately)));
  await removeUnusedClients(realm);
  await sweepImports(realm);
  await dropLapsedReservations({ realm, db });

  const liveRefreshToken = db
    .select()
    .from(refreshTokens)
    .where(and(eq(refreshTokens.grantId, grants.id), gt(refreshTokens.expiresAt, sql`now()`)));
  // A grant stays until the last access token under it must have expired.
  const hasNoAccessToken = lt(grants.lastActiveAt, inSeconds(-(MAX_ACCESS_TOKEN_SECONDS + 3600)));
  // A grant also stays while its session lasts, since it says which client to notify of the logout.
  const session = db.select().from(sessions).where(eq(sessions.id, grants.sessionId));
  const isOver = or(lt(grants.revokedAt, sql`now()`), and(hasNoAccessToken, notExists(liveRefreshToken)));
  await db.delete(grants).where(and(isOver, notExists(session)));
});
