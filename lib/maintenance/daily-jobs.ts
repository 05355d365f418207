import { eq, lt } from "drizzle-orm";
import { z } from "zod";
import { jobRuns } from "@/db/master/job-runs";
import { realms } from "@/db/master/realms";
import { riskDecisions } from "@/db/realm/risk";
import { addPartitions, applyRetention, retainedFrom } from "@/lib/audit/retention";
import { sealAndFanOut } from "@/lib/delivery/webhooks/fan-out";
import { refreshAllMetadata } from "@/lib/federation/saml/metadata";
import { importUpload } from "@/lib/import/upload-job";
import { deliverFormerLogout } from "@/lib/oauth/backchannel-logout";
import { withHistory } from "@/lib/platform/jobs/history";
import { defineJob, dropDeadJobs, type EnqueueOptions, type Job } from "@/lib/platform/jobs/job";
import { runtime } from "@/lib/platform/runtime";
import { discardDatabase } from "@/lib/provisioning/realm-databases";
import { withRegistryLock } from "@/lib/provisioning/realm-entry";
import { deliverFormerMail } from "@/lib/realms/former-mail-queue";
import { allEntries } from "@/lib/realms/registry";
import { sweepAccounts } from "./account-sweep";
import { cleanUpRealm, monthAgo } from "./clean-up";
import { defineRealmJob } from "./realm-job";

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
    about: "Deletes what has expired, old mail and delivery logs and unused dynamic clients.",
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

/** Queues a job for a realm. A job that is queued again while it waits still runs only once. */
export const enqueueFor = (job: Job<{ slug: string }>, slug: string, options?: EnqueueOptions) =>
  job.enqueue({ slug }, { ...options, key: `${job.name} ${slug}` });

export const DAILY = "17 3 * * *";

export const cleanUpDaily = defineJob({
  name: "clean_up",
  schedule: DAILY,
  payload: z.unknown(),
  run: () =>
    withHistory("clean_up", null, async () => {
      await dropDeadJobs();
      for (const { slug } of await allEntries())
        for (const { job } of REALM_JOBS) await enqueueFor(job, slug, { isBackground: true });
      await runtime().master.delete(jobRuns).where(lt(jobRuns.startedAt, monthAgo));
      // Under the lock, a realm that is not ready is one whose creation was cut short.
      await withRegistryLock(async (masterTx) => {
        for (const entry of await masterTx.select().from(realms).where(eq(realms.isReady, false)))
          await discardDatabase(entry);
      });
    }),
});

export const JOBS = [
  deliverFormerMail,
  importUpload,
  deliverFormerLogout,
  cleanUpDaily,
  ...REALM_JOBS.map(({ job }) => job),
];
