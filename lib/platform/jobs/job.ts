import { sql } from "drizzle-orm";
import type { z } from "zod";
import { runtime } from "../runtime";

export interface Job<Payload = never> {
  name: string;
  /** A cron expression in UTC, for a job that runs by itself. */
  schedule?: string;
  run(payload: unknown): Promise<void>;
  /** A job that is still waiting under the same `key` is replaced. */
  enqueue(payload: Payload, options?: { key?: string; inSeconds?: number }): Promise<void>;
}

interface QueueDefinition<Schema> {
  name: string;
  schedule?: string;
  attempts: number;
  payload: Schema;
}

/** For a job that is enqueued on a lower floor than the one that runs it. */
export function defineQueue<Schema extends z.ZodType>({ name, schedule, attempts, payload }: QueueDefinition<Schema>) {
  const enqueue: Job<z.input<Schema>>["enqueue"] = async (value, { key, inSeconds = 0 } = {}) => {
    await runtime().master.execute(sql`
      select from graphile_worker.add_job(
        ${name}, ${JSON.stringify(value)}::json, max_attempts => ${attempts}, job_key => ${key ?? null},
        run_at => now() + make_interval(secs => ${inSeconds})
      )`);
  };
  return {
    enqueue,
    workedBy: (run: (value: z.output<Schema>) => Promise<void>): Job<z.input<Schema>> => ({
      name,
      schedule,
      enqueue,
      run: (value) => run(payload.parse(value)),
    }),
  };
}

/** A job runs on one node, at least once, and is retried with growing pauses while it throws. */
export function defineJob<Schema extends z.ZodType>(
  definition: QueueDefinition<Schema> & { run(payload: z.output<Schema>): Promise<void> },
): Job<z.input<Schema>> {
  return defineQueue(definition).workedBy(definition.run);
}

/** A job that has used up its attempts would stay in the queue for ever, and its payload with it. */
export async function dropAbandoned({ name }: Pick<Job, "name">): Promise<void> {
  await runtime().master.execute(sql`
    select from graphile_worker.complete_jobs(array(
      select id from graphile_worker.jobs where task_identifier = ${name} and attempts >= max_attempts and locked_at is null
    ))`);
}
