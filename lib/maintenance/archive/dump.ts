import { sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { headOf } from "@/lib/audit/chain";
import { entityEvent, recordEvent } from "@/lib/audit/record";
import { realmSectionOf } from "@/lib/manifest/apply";
import { SYSTEM } from "@/lib/operations/caller";
import { runtime } from "@/lib/platform/runtime";
import { loadRealmSecret } from "@/lib/realms/realm-secret";
import { realmBySlug } from "@/lib/realms/resolve";
import { writeArchive } from "./file";

const ROWS_AT_ONCE = 100;

/** Tables left out: the secret is in the header, and the rest is local or transient. A restore must not send mail again. */
const EXCLUDED_TABLES = ["schema_migrations", "realm_secrets", "import_parts", "imports", "mails"];

/** An archive's first line. Each table follows as a line with `table`, then one line per row, which starts with a space. */
export const headerSchema = z.object({
  format: z.literal("gjallar-realm-1"),
  /** The hashes of the migrations that produced the archive's tables. */
  migrations: z.array(z.string()),
  realm: z.object({
    slug: z.string(),
    displayName: z.string(),
    description: z.string().nullable(),
    domains: z.array(z.string()),
    primaryDomain: z.string(),
    isActive: z.boolean().optional(),
  }),
  issuer: z.string(),
  /** When the archive was written, by the database's clock. Older archives lack it. */
  writtenAt: z.string().optional(),
  isControlPlane: z.boolean(),
  secret: z.string(),
  auditHead: z.object({ sequence: z.number(), hash: z.string() }).optional(),
  sequences: z.record(z.string(), z.string()),
});

/** The tables, each after those that it references. Partitions are left out: their rows are read and written through the parent. */
export async function tablesInOrder(db: Database): Promise<string[]> {
  const rows = await db.execute<{ name: string; parents: string[] }>(sql`
    select relname as name, array(select confrelid::regclass::text from pg_constraint where conrelid = c.oid and contype = 'f') as parents
    from pg_class c where relnamespace = current_schema()::regnamespace and relkind in ('r', 'p') and not relispartition order by 1`);
  const ordered = new Set<string>();
  function add(name: string): void {
    if (ordered.has(name)) return;
    for (const parent of rows.find((row) => row.name === name)?.parents ?? []) if (parent !== name) add(parent);
    ordered.add(name);
  }
  for (const { name } of rows) add(name);
  return [...ordered];
}

/** Writes a consistent snapshot of a whole realm, while the realm keeps serving. Returns the number of rows. */
export async function dumpRealm(slug: string, path: string, passphrase: string): Promise<number> {
  const realm = await realmBySlug(slug);
  const section = await realmSectionOf(runtime().master, slug);
  await recordEvent(realm.db, SYSTEM, entityEvent("realm.exported", realm.id, slug));
  // Read the audit head before the snapshot, so that the snapshot holds at least that much of the hash chain.
  const auditHead = await headOf(realm);
  let count = 0;

  async function* lines(tx: Database) {
    const sequences = await tx.execute<{ name: string; value: string }>(sql`
      select sequencename as name, last_value::text as value from pg_sequences where schemaname = current_schema() and last_value is not null`);
    const [moment] = await tx.execute<{ now: string }>(sql`select to_jsonb(now()) #>> '{}' as now`);
    const header = headerSchema.parse({
      ...{ format: "gjallar-realm-1", migrations: runtime().migrations.realm.map(({ hash }) => hash), auditHead },
      realm: section,
      issuer: realm.origin,
      writtenAt: moment?.now,
      isControlPlane: realm.isControlPlane,
      secret: await loadRealmSecret(tx, realm.id),
      sequences: Object.fromEntries(sequences.map(({ name, value }) => [name, value])),
    });
    yield `${JSON.stringify(header)}\n`;
    for (const table of await tablesInOrder(tx)) {
      if (EXCLUDED_TABLES.includes(table)) continue;
      yield `${JSON.stringify({ table })}\n`;
      await tx.execute(
        sql`declare rows no scroll cursor for select to_jsonb(whole_row)::text as row from ${sql.identifier(table)} whole_row`,
      );
      for (let rows = await fetch(tx); rows.length; rows = await fetch(tx)) {
        count += rows.length;
        yield rows
          .map(({ row }) => ` ${row.replace(/[\u2028\u2029]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`)}\n`)
          .join("");
      }
      await tx.execute(sql`close rows`);
    }
    yield `${JSON.stringify({ rows: count })}\n`;
  }
  const fetch = (tx: Database) => tx.execute<{ row: string }>(sql.raw(`fetch ${ROWS_AT_ONCE} from rows`));

  await realm.db.transaction(async (tx) => {
    await tx.execute(sql`set transaction isolation level repeatable read, read only`);
    await tx.execute(sql`set local idle_in_transaction_session_timeout = 0`);
    await writeArchive(path, passphrase, lines(tx));
  });
  return count;
}
