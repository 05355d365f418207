import { and, eq, gt, gte, type SQL, sql } from "drizzle-orm";
import { defineBatch, GIVEN } from "@/db/batch";
import type { Database } from "@/db/database";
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
  /** Set if the caller is an IP address, whose limit then grows with the users who have lately signed in from it. */
  address?: string;
}

/** How long a sign-in raises the limits of its address. */
export const lately = sql`now() - interval '30 days'`;

const [KEY, MAX, MINUTES] = ["key", "max", "windowMinutes"].map((name) => slot(name));
const WINDOW_END = sql`now() + make_interval(mins => ${MINUTES})`;

/** Gives a row only if the attempt is refused. A refused attempt is not counted, so a refund always makes room for one more. */
const defineCount = (hasRoom: SQL) =>
  defineStatement<{ until: number }>(sql`
    with counted as (
      insert into rate_limits as counter values (${KEY}, 1, ${WINDOW_END})
      on conflict (key) do update set
        count = case when counter.resets_at <= now() then 1 else counter.count + 1 end,
        resets_at = case when counter.resets_at <= now() then excluded.resets_at else counter.resets_at end
      where counter.resets_at <= now() or ${hasRoom}
      returning key
    )
    select extract(epoch from coalesce(
      (select resets_at from rate_limits where key = ${KEY} and resets_at > now()), ${WINDOW_END}))::float * 1000 as until
    where not exists (select from counted)`);

const count = defineCount(sql`counter.count < ${MAX}`);

/**
 * Each user after the first, up to 1,000, adds a fifth of the limit, and at most 10. An unverified sign-up adds nothing, since anyone can
 * make those. PostgreSQL runs the subquery only when the plain limit is used up.
 */
const countForAddress = defineCount(sql`case when counter.count < ${MAX} then true else
  counter.count < ${MAX}::int + least(ceil(${MAX}::int / 5.0), 10) * (
    select least(count(*) - 1, 1000) from known_traits seen join users u on u.id = seen.user_id
    where seen.kind = 'address' and seen.value = ${slot("address")} and seen.last_seen_at > ${lately}
      and u.is_active and u.deleted_at is null and (u."emailVerified" is not null or not u.is_self_registered)
  ) end`);

const refund = defineStatement(sql`update rate_limits set count = greatest(count - 1, 0) where key = ${KEY}`);

/** Counts one attempt, and refuses it if the window is full. One statement, so parallel attempts cannot slip past. */
export async function countAttempt(db: Database, { key, max, windowMinutes, address }: Counter): Promise<void> {
  const values = { key, max, windowMinutes };
  const [refusal] = await (address ? countForAddress(db, { ...values, address }) : count(db, values));
  if (refusal) throw tooManyAttempts(refusal.until);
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
export async function refundAttempt(db: Database, { key }: Pick<Counter, "key">): Promise<void> {
  await refund(db, { key });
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
