import { sql } from "drizzle-orm";
import { attempt, type Database, onlyRow } from "@/db/database";
import { driverError, isUnavailable } from "@/db/errors";
import { fieldError, isAppError } from "@/lib/platform/errors";
import { type CompiledScript, compileScript } from "./compile";

/** Other changes to the realm wait while a script runs. */
const TIMEOUTS = { "one user": "2s", preview: "15s", "every user": "60s" };

type Use<T> = (tx: Database, script: CompiledScript) => Promise<T>;

/** Runs `use` on a script, under a time limit and in a savepoint. If it fails, the error is on the field `script`. */
export function withScript<T>(db: Database, source: string, extent: keyof typeof TIMEOUTS, use: Use<T>): Promise<T> {
  return attempt(db, async (tx) => {
    const { collation, timeout } = onlyRow(
      await tx.execute<{ collation: string | null; timeout: string }>(sql`
        select current_setting('statement_timeout') as timeout, set_config('statement_timeout', ${TIMEOUTS[extent]}, true),
          set_config('jit', 'off', true),
          (select min(collname::text) from pg_collation where collname in ('pg_unicode_fast', 'und-x-icu')) as collation`),
    );
    const result = await use(tx, compileScript(source, collation ?? undefined));
    await tx.execute(sql`select set_config('statement_timeout', ${timeout}, true)`);
    return result;
  }).catch((error) => {
    if (isAppError(error) || isUnavailable(error)) throw error;
    const { code } = driverError(error);
    throw fieldError(
      "script",
      code === "57014"
        ? `The script took over ${TIMEOUTS[extent]}.`
        : `The database could not run the script (${code}).`,
    );
  });
}
