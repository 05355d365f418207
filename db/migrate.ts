import { join } from "node:path";
import { sql } from "drizzle-orm";
import { type MigrationMeta, readMigrationFiles } from "drizzle-orm/migrator";
import { type Database, lockUntilCommit } from "./database";

export type Migrations = Record<"master" | "realm", MigrationMeta[]>;

export function readMigrations(root: string): Migrations {
  const read = (schema: string) => readMigrationFiles({ migrationsFolder: join(root, "db/migrations", schema) });
  return { master: read("master"), realm: read("realm") };
}

/**
 * Applies what is missing in one transaction, and returns how many that were. Drizzle's own migrator takes no lock,
 * so two nodes starting together would both run it.
 */
export async function migrate(db: Database, migrations: MigrationMeta[]): Promise<number> {
  if ((await appliedCount(db, migrations)) === migrations.length) return 0;
  return db.transaction(async (tx) => {
    await lockUntilCommit(tx, "migrate");
    await tx.execute(sql`
      create table if not exists schema_migrations (
        version integer primary key, hash text not null, applied_at timestamptz not null default now()
      )`);
    const applied = await appliedCount(tx, migrations);
    for (const [index, migration] of migrations.entries()) {
      if (index < applied) continue;
      await tx.execute(sql.raw(migration.sql.join("\n")));
      await tx.execute(sql`insert into schema_migrations (version, hash) values (${index + 1}, ${migration.hash})`);
    }
    return migrations.length - applied;
  });
}

export async function appliedCount(db: Database, known: MigrationMeta[]): Promise<number> {
  const [table] = await db.execute(sql`select to_regclass('schema_migrations') as name`);
  if (!table?.name) return 0;
  const { length } = await db.execute(sql`select from schema_migrations`);
  if (length > known.length) {
    throw Object.assign(new Error("The database was migrated by a newer Gjallar"), { code: "SCHEMA_TOO_NEW" });
  }
  return length;
}
