import { CronExpressionParser } from "cron-parser";
import { and, desc, eq, isNull } from "drizzle-orm";
import { z } from "zod";
import { jobRuns } from "@/db/master/job-runs";
import { entityEvent } from "@/lib/audit/record";
import { defineCommand, defineQuery, mayRun } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Reading } from "@/lib/operations/work";
import { orNotFound } from "@/lib/platform/errors";
import { mailBacklog } from "@/lib/platform/jobs/sizes";
import { runtime } from "@/lib/platform/runtime";
import { timestamp } from "@/lib/platform/validation";
import { cleanUpDaily, DAILY, enqueueFor, REALM_JOBS } from "./daily-jobs";

const SHOWN_RUNS = 10;

/** The realm's jobs, plus the deployment's jobs for callers who manage realms. */
function jobsFor({ realm, caller }: Reading, permission: "realm:read" | "realm:write") {
  const own = REALM_JOBS.map((entry) => ({
    ...entry,
    realmId: realm.id,
    start: () => enqueueFor(entry.job, realm.slug),
  }));
  const shared = {
    job: cleanUpDaily,
    title: "Daily round",
    about: "Starts every realm's jobs, and drops half-made realms and jobs that were given up.",
    realmId: null,
    start: () => cleanUpDaily.enqueue({}, { key: cleanUpDaily.name }),
  };
  return mayRun(realm, caller, { permission }) ? [...own, shared] : own;
}

export const getJobs = defineQuery({
  summary: "List the scheduled jobs, with their last runs",
  route: "GET /jobs",
  permission: "realm-settings:read",
  input: z.strictObject({}),
  output: z.object({
    items: z.array(
      z.object({
        id: z.string(),
        title: z.string(),
        about: z.string(),
        schedule: z.string().describe("A cron expression, in UTC."),
        nextAt: timestamp,
        runs: z.array(
          z.object({
            id: z.string(),
            startedAt: timestamp,
            finishedAt: timestamp.nullable(),
            error: z.string().nullable(),
          }),
        ),
      }),
    ),
    mail: z
      .object({ waiting: z.int(), failing: z.int() })
      .optional()
      .describe("The deployment's queue, for those who manage realms."),
  }),
  async run(reading) {
    const { master } = runtime();
    const nextAt = CronExpressionParser.parse(DAILY, { tz: "UTC" }).next().toDate();
    const jobs = jobsFor(reading, "realm:read");
    const items = [];
    for (const { job, title, about, realmId } of jobs) {
      const runs = await master
        .select()
        .from(jobRuns)
        .where(and(realmId ? eq(jobRuns.realmId, realmId) : isNull(jobRuns.realmId), eq(jobRuns.job, job.name)))
        .orderBy(desc(jobRuns.startedAt))
        .limit(SHOWN_RUNS);
      items.push({ id: job.name, title, about, schedule: DAILY, nextAt, runs });
    }
    if (jobs.every(({ realmId }) => realmId)) return { items };
    return { items, mail: await mailBacklog() };
  },
});

export const runJob = defineCommand({
  summary: "Run a job now",
  route: "POST /jobs/{id}/run",
  permission: "realm-settings:write",
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    const { start } = orNotFound(
      jobsFor(work, "realm:write").find(({ job }) => job.name === id.replaceAll("-", "_")),
      "job",
    );
    await work.record(entityEvent("job.started", id, id));
    work.afterCommit(start);
  },
});
