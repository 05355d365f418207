import { sql } from "drizzle-orm";
import { onlyRow, openDatabaseServer } from "@/db/database";
import { driverError } from "@/db/errors";
import { appliedCount, readMigrations } from "@/db/migrate";
import { NO_NOTIFICATIONS, receivesBroadcasts } from "@/lib/platform/broadcast";
import type { Config } from "@/lib/platform/config";
import { assertUsable, explainRefusal, masterDatabaseName, NO_SUCH_DATABASE } from "@/lib/platform/master-database";
import { runtime } from "@/lib/platform/runtime";
import { type Finding, ok, problem, warning } from "./finding";

const MAX_SKEW_SECONDS = 5;

export async function checkMaster(config: Config, url: string): Promise<Finding> {
  const [server, name] = [openDatabaseServer(url, 1), masterDatabaseName(url)];
  const known = readMigrations(config.root).master;
  try {
    await assertUsable(server.database(name));
    const applied = await appliedCount(server.database(name), known);
    if (applied === known.length) return ok("The master database answers, and is up to date.");
    return problem(
      `The database ${name} ${applied ? "is of an older Gjallar" : "is empty"}.`,
      "Run `gjallar migrate`.",
    );
  } catch (error) {
    if (driverError(error).code !== NO_SUCH_DATABASE) throw explainRefusal(error, new URL(url));
    return problem(`The database ${name} does not exist.`, "Check DATABASE_URL, or run `gjallar start` to create it.");
  } finally {
    await server.close();
  }
}

export async function* checkServerSettings(): AsyncGenerator<Finding> {
  const { master, config } = runtime();
  yield ok("The secret opens this deployment.");
  const askedAt = Date.now();
  const { room, unsafe, clock, has_trigrams, is_exposed } = onlyRow(
    await master.execute<{
      room: number;
      unsafe: string[];
      clock: number;
      has_trigrams: boolean;
      is_exposed: boolean;
    }>(sql`
      select current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int as room,
        to_jsonb(array(select name from pg_settings
          where name in ('fsync', 'synchronous_commit', 'full_page_writes') and setting = 'off')) as unsafe,
        extract(epoch from clock_timestamp())::float8 * 1000 as clock,
        exists(select from pg_available_extensions where name = 'pg_trgm') as has_trigrams,
        not ssl and not inet_server_addr() <<= any('{127.0.0.0/8,::1}'::inet[]) as is_exposed
      from pg_stat_ssl where pid = pg_backend_pid()`),
  );

  yield room >= config.connectionBudget
    ? ok(`PostgreSQL allows ${room} connections, and this node takes up to ${config.connectionBudget}.`)
    : problem(
        `PostgreSQL allows ${room} connections, but this node may take ${config.connectionBudget}.`,
        "Lower GJALLAR_DB_CONNECTIONS, or raise max_connections to the sum over all nodes.",
      );
  for (const name of unsafe)
    yield problem(
      `PostgreSQL has ${name} off, so a crash can undo a revocation or lose accounts.`,
      `Run ALTER SYSTEM SET ${name} = on; SELECT pg_reload_conf();`,
    );
  const skew = Math.round(Math.max(askedAt - clock, clock - Date.now()) / 1000);
  if (skew > MAX_SKEW_SECONDS)
    yield problem(`The clocks of this machine and PostgreSQL's differ by ${skew} seconds.`, "Run NTP on both.");
  if (!has_trigrams)
    yield warning(
      "PostgreSQL lacks pg_trgm, so a search reads every user.",
      "Install its contrib package before you create realms.",
    );
  if (is_exposed)
    yield warning(
      "The connection to PostgreSQL is not encrypted.",
      "Add ?sslmode=verify-full to DATABASE_URL, unless the network is yours alone.",
    );
}

export async function checkNotifications(): Promise<Finding> {
  try {
    return (await receivesBroadcasts())
      ? ok("PostgreSQL passes on the notifications by which nodes learn of changes.")
      : problem(NO_NOTIFICATIONS.cause, NO_NOTIFICATIONS.fix);
  } catch (error) {
    return problem(`Gjallar cannot listen for changes: ${driverError(error).message}.`, NO_NOTIFICATIONS.fix);
  }
}
