import { and, eq, gt, gte, sql } from "drizzle-orm";
import { type Database, onlyRow } from "@/db/database";
import { rateLimits } from "@/db/realm/rate-limits";
import { AppError, isAppError } from "./errors";

export interface RateLimit {
  max: number;
  windowMinutes: number;
}

/** One caller's count under one limit. */
export interface Counter extends RateLimit {
  key: string;
}

/** Counts one attempt, and refuses it if the window is full. One statement, so parallel attempts cannot slip past. */
export async function countAttempt(db: Database, { key, max, windowMinutes }: Counter): Promise<void> {
  const expired = sql`${rateLimits.resetsAt} <= now()`;
  const { count, resetsAt } = onlyRow(
    await db
      .insert(rateLimits)
      .values({ key, count: 1, resetsAt: sql`now() + make_interval(mins => ${windowMinutes})` })
      .onConflictDoUpdate({
        target: rateLimits.key,
        set: {
          count: sql`case when ${expired} then 1 else least(${rateLimits.count}, ${max}) + 1 end`,
          resetsAt: sql`case when ${expired} then excluded.resets_at else ${rateLimits.resetsAt} end`,
        },
      })
      .returning(),
  );
  if (count > max) throw tooManyAttempts(resetsAt.getTime());
}

/** For a limit whose refusal must not show, since the answer is the same for everyone. */
export function isWithinLimit(db: Database, counter: Counter): Promise<boolean> {
  return countAttempt(db, counter).then(
    () => true,
    (error) => (isAppError(error) && error.code === "rate_limited" ? false : Promise.reject(error)),
  );
}

export async function isFull(db: Database, { key, max }: Counter): Promise<boolean> {
  return (
    (await db.$count(
      rateLimits,
      and(eq(rateLimits.key, key), gte(rateLimits.count, max), gt(rateLimits.resetsAt, sql`now()`)),
    )) > 0
  );
}

/** For guesses. Counted before the check and refunded after it, so that parallel ones cannot all get in under the limit. */
export async function countIfWrong<T>(db: Database, counters: Counter[], check: () => Promise<T>): Promise<T> {
  for (const counter of counters) await countAttempt(db, counter);
  const result = await check();
  for (const counter of result ? counters : []) await refundAttempt(db, counter);
  return result;
}

/** Takes back an attempt that turned out well, for limits that are about failures. */
export async function refundAttempt(db: Database, { key, max }: Counter): Promise<void> {
  await db
    .update(rateLimits)
    .set({ count: sql`greatest(least(${rateLimits.count}, ${max}) - 1, 0)` })
    .where(eq(rateLimits.key, key));
}

export function tooManyAttempts(untilMs: number): AppError {
  const seconds = Math.max(1, Math.ceil((untilMs - Date.now()) / 1000));
  return new AppError("rate_limited", `Too many attempts. Try again in ${seconds} seconds.`, {
    headers: { "retry-after": String(seconds) },
  });
}

export const retryAfterSeconds = (error: AppError) => Number(error.details.headers?.["retry-after"] ?? 0);
