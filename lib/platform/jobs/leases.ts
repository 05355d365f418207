import { sql } from "drizzle-orm";
import { jobWorkers } from "@/db/master/job-workers";
import { log } from "../log";
import { runtime } from "../runtime";

const BEAT_MS = 3000;
const LEASE = sql`interval '30 seconds'`;

/** Renews this process's lease and ends expired ones. The queue alone keeps a killed process's jobs locked for four hours. */
export function keepLeases() {
  let workerId: string | null = null;
  let running = 0;
  let beatsInARow = 0;

  async function beat(): Promise<void> {
    const { master } = runtime();
    if (running && workerId)
      await master
        .insert(jobWorkers)
        .values({ id: workerId })
        .onConflictDoUpdate({ target: jobWorkers.id, set: { seenAt: sql`now()` } });
    // After an outage, give the other workers time to renew their leases.
    if (++beatsInARow < 3) return;
    await master.execute(sql`
      with gone as (delete from job_workers where seen_at < now() - ${LEASE})
      select from graphile_worker.force_unlock_workers(array(
        select locked_by from graphile_worker.jobs where locked_at is not null group by locked_by
        having max(locked_at) < now() - ${LEASE} 
        except select id from job_workers where seen_at >= now() - ${LEASE}
      ))`);
  }

  const timer = setInterval(
    () =>
      beat().catch((err) => {
        beatsInARow = 0;
        log().warn({ err }, "The leases of jobs were not renewed");
      }),
    BEAT_MS,
  );
  return {
    async holding(id: string | null, work: () => Promise<void>): Promise<void> {
      workerId = id;
      running++;
      await work().finally(() => running--);
    },
    stop: () => clearInterval(timer),
  };
}
