import { sql } from "drizzle-orm";
import { type Database, type DatabaseServer, onlyRow } from "@/db/database";
import { createDatabase } from "@/db/databases";
import { driverError, isUnavailable } from "@/db/errors";
import { misconfigured } from "./config";

const OLDEST_POSTGRES = 15;
export const NO_SUCH_DATABASE = "3D000";

export const masterDatabaseName = (url: string) => new URL(url).pathname.slice(1);

/** Connects to the master database, creating it if it is missing. An error that an operator can fix is explained in one sentence. */
export async function reachMaster(server: DatabaseServer, url: string): Promise<Database> {
  const name = masterDatabaseName(url);
  const master = server.database(name);
  try {
    await assertUsable(master).catch(async (error) => {
      if (driverError(error).code !== NO_SUCH_DATABASE) throw error;
      await createMaster(server.database("postgres"), name);
    });
    return master;
  } catch (error) {
    throw explainRefusal(error, new URL(url));
  }
}

async function createMaster(maintenance: Database, name: string): Promise<void> {
  await assertUsable(maintenance);
  await createDatabase(maintenance, name).catch((error) => {
    const anotherNodeWasQuicker = ["42P04", "23505"].includes(driverError(error).code ?? "");
    if (!anotherNodeWasQuicker) throw error;
  });
}

export async function assertUsable(db: Database): Promise<void> {
  const { major, role, may_create } = onlyRow(
    await db.execute<{ major: number; role: string; may_create: boolean }>(sql`
      select current_setting('server_version_num')::int / 10000 as major, rolname as role,
        rolcreatedb or rolsuper as may_create
      from pg_roles where rolname = current_user`),
  );
  if (major < OLDEST_POSTGRES) {
    throw misconfigured(`Gjallar needs PostgreSQL ${OLDEST_POSTGRES} or later, and that server has ${major}.`);
  }
  if (!may_create) {
    throw misconfigured(
      `The database role "${role}" needs the CREATEDB right, since each realm has its own database: run ALTER ROLE "${role}" CREATEDB.`,
    );
  }
}

export function explainRefusal(error: unknown, url: URL): unknown {
  const { code, message } = driverError(error);
  if (code === "misconfigured" || !code) return error;
  const where = `${url.hostname}:${url.port || 5432}`;
  return misconfigured(
    isUnavailable(error) && !/^(3D000|55000)$/.test(code)
      ? `The database at ${where} cannot be reached (${code}); check DATABASE_URL and that PostgreSQL is running.`
      : `The database at ${where} refused the connection (${message}); check DATABASE_URL.`,
  );
}
