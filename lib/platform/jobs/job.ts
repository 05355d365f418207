import { sql } from "drizzle-orm";
import type { z } from "zod";
import { runtime } from "../runtime";

export interface Job<Payload = never> {
  name: string;
  /** A cron expression in UTC, for a job that runs by itself. */
  schedule?: string;
  run(payload: unknown): Promise<void>;
  /** A job that is still waiting under the same `key` is replaced. */
  enqueue(payload: Payload, options?: { key?: string }): Promise<void>;
}

/** A job runs on one node, at least once, and is retried with growing pauses while it throws. */
export function defineJob<Schema extends z.ZodType>(definition: {
  name: string;
  schedule?: string;
  attempts: number;
  payload: Schema;
  run(payload: z.output<Schema>): Promise<void>;
}): Job<z.input<Schema>> {
  const { name, schedule, attempts } = definition;
  return {
    name,
    schedule,
    run: (payload) => definition.run(definition.payload.parse(payload)),
    async enqueue(payload, { key } = {}) {
      await runtime().master.execute(sql`
        select from graphile_worker.add_job(
          ${name}, ${JSON.stringify(payload)}::json, max_attempts => ${attempts}, job_key => ${key ?? null}
        )`);
    },
  };
}

/** A job that has used up its attempts would stay in the queue for ever, and its payload with it. */
export async function dropAbandoned({ name }: Pick<Job, "name">): Promise<void> {
  await runtime().master.execute(sql`
    select from graphile_worker.complete_jobs(array(
      select id from graphile_worker.jobs where task_identifier = ${name} and attempts >= max_attempts and locked_at is null
    ))`);
}
