import { eq } from "drizzle-orm";
import { driverError } from "@/db/errors";
import { jobRuns } from "@/db/master/job-runs";
import { insertRow } from "@/db/rows";
import { runtime } from "../runtime";

/** Records a run and how it ended, for the console's Jobs page. */
export async function withHistory(job: string, realmId: string | null, run: () => Promise<void>): Promise<void> {
  const { master } = runtime();
  const { id } = await insertRow(master, jobRuns, { job, realmId });
  const finish = (error?: string) =>
    master.update(jobRuns).set({ finishedAt: new Date(), error }).where(eq(jobRuns.id, id));
  try {
    await run();
  } catch (error) {
    await finish(String(driverError(error).message).slice(0, 500));
    throw error;
  }
  await finish();
}
