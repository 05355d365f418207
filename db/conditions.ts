import { type SQLWrapper, sql } from "drizzle-orm";

/** `column in (…)`, as one parameter. */
export const isAmong = (column: SQLWrapper, values: (string | null | undefined)[]) =>
  sql`${column} = any(${sql.param(values.filter((value) => typeof value === "string"))}::text[])`;

export const inSeconds = (seconds: number) => sql`now() + make_interval(secs => ${seconds})`;

export const inDays = (days: number) => sql`now() + make_interval(days => ${days})`;
