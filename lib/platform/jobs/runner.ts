import { sql } from "drizzle-orm";
import type { JobHelpers } from "graphile-worker";
import { Logger, parseCronItems, run, runMigrations } from "graphile-worker";
import { lockUntilCommit } from "@/db/database";
import { driverError } from "@/db/errors";
import { log } from "../log";
import { runtime, sessionUrl } from "../runtime";
import { ATTEMPTS, type Job } from "./job";
import { keepLeases } from "./leases";

const DAY_MS = 86_400_000;

/** The queue connects through `pg`, which unless told otherwise reads every `sslmode` as the strictest. */
async function connectionString(): Promise<string> {
  const [{ master }, databaseUrl] = [runtime(), sessionUrl()];
  const url = new URL(databaseUrl);
  const mode = url.searchParams.get("sslmode");
  if (!mode) return databaseUrl;
  url.searchParams.set("uselibpqcompat", "true");
  if (mode === "prefer" || mode === "allow") {
    // `pg` cannot fall back to plain text either, so use whatever our own connection negotiated.
    const [own] = await master.execute(sql`select ssl from pg_stat_ssl where pid = pg_backend_pid()`);
    url.searchParams.set("sslmode", own?.ssl ? "require" : "disable");
  }
  return url.href;
}

async function queueOptions() {
  const logger = new Logger(() => (level, message) => {
    log()[level === "error" ? "warn" : "debug"]({ from: "job queue" }, message);
  });
  return { connectionString: await connectionString(), maxPoolSize: 2, logger };
}

export async function migrateJobQueue(): Promise<void> {
  const options = await queueOptions();
  await runtime().master.transaction(async (tx) => {
    await lockUntilCommit(tx, "migrate job queue");
    await runMigrations(options);
  });
}

/** Works through the queue until the returned function is called. */
export async function startJobRunner(jobs: Job[]): Promise<() => Promise<void>> {
  const leases = keepLeases();
  const runner = await run({
    ...(await queueOptions()),
    concurrency: 5,
    noHandleSignals: true,
    // The queue stores and logs a failure's message, so it gets the error that holds no query parameters.
    taskList: Object.fromEntries(
      jobs.map((job) => [
        job.name,
        (payload: unknown, helpers: JobHelpers) =>
          leases
            .holding(helpers.job.locked_by, () => job.run(payload, helpers.job.created_at))
            .catch((error) => Promise.reject(driverError(error))),
      ]),
    ),
    parsedCronItems: parseCronItems(
      jobs.flatMap(({ name, schedule }) =>
        schedule ? { task: name, match: schedule, options: { backfillPeriod: DAY_MS, maxAttempts: ATTEMPTS } } : [],
      ),
    ),
  });
  runner.promise.catch((err) => log().error({ err }, "The job runner stopped"));
  return () => runner.stop().finally(leases.stop);
}
