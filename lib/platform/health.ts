import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { clientOf, type Database } from "@/db/database";
import { runtime } from "./runtime";

const TIMEOUT_MS = 3000;

export function masterAnswers(): Promise<boolean> {
  const answer = runtime()
    .master.execute(sql`select`)
    .then(
      () => true,
      () => false,
    );
  return Promise.race([answer, sleep(TIMEOUT_MS, false, { ref: false })]);
}

/** Whether `db` or the master has been found unavailable since `since`, a `performance.now()` time. */
export const hasFailedSince = (db: Database, since: number) =>
  [db, runtime().master].some((one) => Number(clientOf(one).failedAt?.()) >= since);
