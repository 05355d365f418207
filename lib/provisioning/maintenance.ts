import { and, eq, gt, lt, notExists, or, sql } from "drizzle-orm";
import { z } from "zod";
import { jobRuns } from "@/db/master/job-runs";
import { realms } from "@/db/master/realms";
import { challenges, mailCodes, spentTickets } from "@/db/realm/challenges";
import { adminInvites, userLinks } from "@/db/realm/credentials";
import { actionInvocations, webhookDeliveries } from "@/db/realm/delivery";
import { initialAccessTokens } from "@/db/realm/dynamic-clients";
import { trustedDevices } from "@/db/realm/factors";
import { upstreamTrips } from "@/db/realm/federation";
import { grants, opaqueTokens, refreshTokens, revokedTokens } from "@/db/realm/grants";
import { invitations, portalLinks } from "@/db/realm/organizations";
import { deviceRequests, pushedRequests } from "@/db/realm/pending-grants";
import { rateLimits } from "@/db/realm/rate-limits";
import { inviteCodes, recoveryRequests, registrations } from "@/db/realm/requests";
import { riskDecisions, travelGrants } from "@/db/realm/risk";
import { sessions } from "@/db/realm/sessions";
import { signingKeys } from "@/db/realm/signing-keys";
import { addPartitions, applyRetention, retainedFrom } from "@/lib/audit/retention";
import { sealAndFanOut } from "@/lib/delivery/webhooks/fan-out";
import { refreshAllMetadata } from "@/lib/federation/saml/metadata";
import { deliverLogout, sweepLogoutNotices } from "@/lib/oauth/backchannel-logout";
import { MAX_ACCESS_TOKEN_SECONDS } from "@/lib/oauth/clients/client";
import { denyExpiredDevices } from "@/lib/oauth/device/decision";
import { removeUnusedClients } from "@/lib/oauth/dynamic/use";
import { withHistory } from "@/lib/platform/jobs/history";
import { defineJob, dropAbandoned, type Job } from "@/lib/platform/jobs/job";
import { deliverMail } from "@/lib/platform/mail/send";
import { runtime } from "@/lib/platform/runtime";
import { allEntries } from "@/lib/realms/registry";
import { sweepAccounts } from "./account-sweep";
import { importUpload, sweepImports } from "./import/uploads";
import { discardDatabase } from "./realm-databases";
import { withRegistryLock } from "./realm-entry";
import { defineRealmJob } from "./realm-job";

const monthAgo = sql`now() - interval '30 days'`;

/** Admins can see for a while what became of these. */
const KEPT_A_MONTH = [
  inviteCodes.expiresAt,
  initialAccessTokens.expiresAt,
  travelGrants.endsAt,
  webhookDeliveries.createdAt,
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
  upstreamTrips.expiresAt,
];

/** Nothing depends on this for safety: whatever it deletes is refused already. */
export const cleanUpRealm = defineRealmJob("clean_up_realm", async (realm) => {
  const { db } = realm;
  await denyExpiredDevices(db);
  for (const column of EXPIRIES) await db.delete(column.table).where(lt(column, sql`now()`));

  for (const column of KEPT_A_MONTH) await db.delete(column.table).where(lt(column, monthAgo));
  await removeUnusedClients(realm);
  await sweepLogoutNotices(realm);
  await sweepImports(realm);

  const liveRefreshToken = db
    .select()
    .from(refreshTokens)
    .where(and(eq(refreshTokens.grantId, grants.id), gt(refreshTokens.expiresAt, sql`now()`)));
  // A grant stays until the last access token under it must have expired.
  const hasNoAccessToken = lt(
    grants.lastActiveAt,
    sql`now() - make_interval(secs => ${MAX_ACCESS_TOKEN_SECONDS + 3600})`,
  );
  // And while its session lasts, since it says which client to tell of the logout.
  const session = db.select().from(sessions).where(eq(sessions.id, grants.sessionId));
  const isOver = or(lt(grants.revokedAt, sql`now()`), and(hasNoAccessToken, notExists(liveRefreshToken)));
  await db.delete(grants).where(and(isOver, notExists(session)));
});

export const maintainAuditLog = defineRealmJob("maintain_audit_log", async (realm) => {
  await sealAndFanOut(realm);
  await addPartitions(realm);
  await applyRetention(realm);
  await realm.db.delete(riskDecisions).where(lt(riskDecisions.createdAt, retainedFrom(realm)));
});

const refreshSamlMetadata = defineRealmJob("refresh_saml_metadata", refreshAllMetadata);

export const REALM_JOBS = [
  {
    job: cleanUpRealm,
    title: "Clean-up",
    about: "Deletes what has expired, old delivery logs and unused dynamic clients.",
  },
  { job: sweepAccounts, title: "Account deletion", about: "Sends reminders, and erases the accounts that are due." },
  {
    job: maintainAuditLog,
    title: "Audit log",
    about: "Makes the coming months' partitions, and drops those past retention.",
  },
  {
    job: refreshSamlMetadata,
    title: "SAML metadata",
    about: "Fetches the certificates of the providers that have a metadata URL.",
  },
];

/** Asked for again while it waits, it still runs once. */
export const enqueueFor = (job: Job<{ slug: string }>, slug: string) =>
  job.enqueue({ slug }, { key: `${job.name} ${slug}` });

export const DAILY = "17 3 * * *";

export const cleanUpDaily = defineJob({
  name: "clean_up",
  schedule: DAILY,
  attempts: 3,
  payload: z.unknown(),
  run: () =>
    withHistory("clean_up", null, async () => {
      for (const { slug } of await allEntries()) for (const { job } of REALM_JOBS) await enqueueFor(job, slug);
      await runtime().master.delete(jobRuns).where(lt(jobRuns.startedAt, monthAgo));
      for (const job of [deliverMail, deliverLogout, importUpload]) await dropAbandoned(job);
      // Under the lock, a realm that is not ready is one whose creation was cut short.
      await withRegistryLock(async (masterTx) => {
        for (const entry of await masterTx.select().from(realms).where(eq(realms.isReady, false)))
          await discardDatabase(entry);
      });
    }),
});

export const JOBS = [deliverMail, importUpload, deliverLogout, cleanUpDaily, ...REALM_JOBS.map(({ job }) => job)];
