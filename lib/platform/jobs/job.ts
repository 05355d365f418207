import { sql } from "drizzle-orm";
import type { z } from "zod";
import { log } from "../log";
import { runtime } from "../runtime";

/** The queue pauses e^n seconds after the nth attempt, so this many attempts span almost ten hours. */
export const ATTEMPTS = 11;

export interface EnqueueOptions {
  /** A job that is still waiting under the same key is replaced. */
  key?: string;
  /** Nobody is waiting for the job, so every other job goes first. */
  isBackground?: boolean;
}

export interface Job<Payload = never> {
  name: string;
  /** A cron expression in UTC, for a job that runs by itself. */
  schedule?: string;
  run(payload: unknown, queuedAt?: Date): Promise<void>;
  enqueue(payload: Payload, options?: EnqueueOptions): Promise<void>;
}

interface Definition<Schema extends z.ZodType> {
  name: string;
  schedule?: string;
  attempts?: number;
  payload: Schema;
  run(payload: z.output<Schema>, queuedAt: Date): Promise<void>;
}

/** A job runs on one node, at least once, and is retried with growing pauses while it throws. */
export function defineJob<Schema extends z.ZodType>(definition: Definition<Schema>): Job<z.input<Schema>> {
  const { name, schedule, attempts = ATTEMPTS, payload, run } = definition;
  return {
    name,
    schedule,
    run: (value, queuedAt = new Date()) => run(payload.parse(value), queuedAt),
    async enqueue(value, { key, isBackground } = {}) {
      await runtime().master.execute(sql`
        select from graphile_worker.add_job(
          ${name}, ${JSON.stringify(value)}::json, max_attempts => ${attempts}, job_key => ${key ?? null},
          priority => ${isBackground ? 1 : 0}
        )`);
    },
  };
}

/** A job that has used up its attempts would stay in the queue for ever, with its payload, and count as failed. */
export async function dropDeadJobs(): Promise<void> {
  const { count } = await runtime().master.execute(sql`
    select from graphile_worker.complete_jobs(array(
      select id from graphile_worker.jobs where attempts >= max_attempts and locked_at is null
    ))`);
  if (count) log().warn({ count }, "Jobs that had used up their attempts were dropped");
}
