import { and, eq, gt, gte, sql } from "drizzle-orm";
import { defineBatch, GIVEN } from "@/db/batch";
import { type Database, onlyRow } from "@/db/database";
import { rateLimits } from "@/db/realm/rate-limits";
import { defineStatement, slot } from "@/db/statement";
import { AppError, isAppError } from "./errors";

interface RateLimit {
  max: number;
  windowMinutes: number;
}

/** One caller's count under one limit. */
export interface Counter extends RateLimit {
  key: string;
}

const [KEY, MAX, MINUTES] = ["key", "max", "windowMinutes"].map((name) => slot(name));

const count = defineStatement<{ count: number; until: number }>(sql`
  insert into rate_limits as counter values (${KEY}, 1, now() + make_interval(mins => ${MINUTES}))
  on conflict (key) do update set
    count = case when counter.resets_at <= now() then 1 else least(counter.count, ${MAX}) + 1 end,
    resets_at = case when counter.resets_at <= now() then excluded.resets_at else counter.resets_at end
  returning count, extract(epoch from resets_at)::float * 1000 as until`);

const refund = defineStatement(
  sql`update rate_limits set count = greatest(least(count, ${MAX}) - 1, 0) where key = ${KEY}`,
);

/** Counts one attempt, and refuses it if the window is full. One statement, so parallel attempts cannot slip past. */
export async function countAttempt(db: Database, { key, max, windowMinutes }: Counter): Promise<void> {
  const counted = onlyRow(await count(db, { key, max, windowMinutes }));
  if (counted.count > max) throw tooManyAttempts(counted.until);
}

const countTogether = defineBatch<Counter, number | null>(sql`
  with asked as (select n, item ->> 'key' as key, (item ->> 'max')::int as max, (item ->> 'windowMinutes')::int as minutes from ${GIVEN}),
  counted as (
    insert into rate_limits as counter select key, count(*), now() + make_interval(mins => min(minutes)) from asked group by key order by key
    on conflict (key) do update set
      count = case when counter.resets_at <= now() then 0 else least(counter.count, 1e9) end + excluded.count,
      resets_at = case when counter.resets_at <= now() then excluded.resets_at else counter.resets_at end
    returning *
  )
  select json_agg(until order by n) from (
    select n, case when count - row_number() over (partition by key order by n desc) >= max then extract(epoch from resets_at) * 1000 end as until
    from asked join counted using (key)
  ) judged`);

/** `countAttempt` for a hot path, batched. Use it only for a counter that no transaction locks and nothing refunds. */
export async function countOften(db: Database, counter: Counter): Promise<void> {
  const until = await countTogether(db, counter);
  if (until) throw tooManyAttempts(until);
}

/** Counts an attempt without throwing, for a limit that must not show because everyone gets the same response. */
export function isWithinLimit(db: Database, counter: Counter): Promise<boolean> {
  return countAttempt(db, counter).then(
    () => true,
    (error) => (isRateLimited(error) ? false : Promise.reject(error)),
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

/** Limits wrong guesses. Counts before the check and refunds after it, so that parallel guesses cannot all pass the limit. */
export async function countIfWrong<T>(db: Database, counters: Counter[], check: () => Promise<T>): Promise<T> {
  for (const counter of counters) await countAttempt(db, counter);
  const result = await check();
  for (const counter of result ? counters : []) await refundAttempt(db, counter);
  return result;
}

/** Takes back a successful attempt, for limits that count only failures. */
export async function refundAttempt(db: Database, { key, max }: Counter): Promise<void> {
  await refund(db, { key, max });
}

export function tooManyAttempts(untilMs: number): AppError {
  const seconds = Math.max(1, Math.ceil((untilMs - Date.now()) / 1000));
  return new AppError("rate_limited", `Too many attempts. Try again in ${seconds} seconds.`, {
    headers: { "retry-after": String(seconds) },
  });
}

export const isRateLimited = (error: unknown): error is AppError & { code: "rate_limited" } =>
  isAppError(error) && error.code === "rate_limited";

export const retryAfterSeconds = (error: AppError) => Number(error.details.headers?.["retry-after"] ?? 0);
