import { createHash } from "node:crypto";
import { sql } from "drizzle-orm";
import type { Database } from "./database";

const MAX_NAME_BYTES = 63;

/** `<master>_<slug>`, with the tail replaced by a hash where PostgreSQL would cut the name short. */
export function realmDatabaseName(master: string, slug: string): string {
  const name = `${master}_${slug}`;
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  const suffix = `_${createHash("sha256").update(name).digest("hex").slice(0, 12)}`;
  const head = [...name];
  while (Buffer.byteLength(head.join("") + suffix) > MAX_NAME_BYTES) head.pop();
  return head.join("") + suffix;
}

export async function databaseExists(db: Database, name: string): Promise<boolean> {
  return (await db.execute(sql`select from pg_database where datname = ${name}`)).length > 0;
}

export async function createDatabase(db: Database, name: string): Promise<void> {
  // Copy template0: it accepts no connections, and a connection to the template would block the copy.
  await db.execute(sql`create database ${quoted(name)} template template0 encoding 'UTF8'`);
}

export async function dropDatabase(db: Database, name: string): Promise<void> {
  await db.execute(sql`drop database if exists ${quoted(name)} with (force)`);
}

const quoted = (name: string) => sql.raw(`"${name.replaceAll('"', '""')}"`);
