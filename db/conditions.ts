import { type SQLWrapper, sql } from "drizzle-orm";

/** `column in (…)`, as one parameter. `inArray` binds one for each value, and a statement takes at most 65,535. */
export const isAmong = (column: SQLWrapper, values: (string | null | undefined)[]) =>
  sql`${column} = any(${sql.param(values.filter((value) => typeof value === "string"))}::text[])`;

/** A time relative to now, by the database's clock. A negative amount is in the past. */
export const inSeconds = (seconds: number) => sql`now() + make_interval(secs => ${seconds})`;
export const inMinutes = (minutes: number) => sql`now() + make_interval(mins => ${minutes})`;
export const inDays = (days: number) => sql`now() + make_interval(days => ${days})`;
