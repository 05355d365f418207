import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { runtime } from "./runtime";

const PATIENCE_MS = 3000;

export function masterAnswers(): Promise<boolean> {
  const answer = runtime()
    .master.execute(sql`select`)
    .then(
      () => true,
      () => false,
    );
  return Promise.race([answer, sleep(PATIENCE_MS, false, { ref: false })]);
}
