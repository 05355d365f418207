import { sql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/postgres-js";
import { vi } from "vitest";
import { connectOnce, lockUntilCommit } from "@/db/database";
import * as databases from "@/db/databases";
import { migrate } from "@/db/migrate";
import { runtime } from "@/lib/platform/runtime";

const TEMPLATE = "realm_template";
const { createDatabase, databaseExists, realmDatabaseName } = databases;
const wanted = new Set();

async function ensureTemplate() {
  const { master, databaseUrl, migrations } = runtime();
  await master.transaction(async (tx) => {
    await lockUntilCommit(tx, TEMPLATE);
    if (await databaseExists(tx, TEMPLATE)) return;
    await createDatabase(master, TEMPLATE);
    // Apart from the pool, since a database cannot be copied while anyone is connected to it.
    const connection = connectOnce(databaseUrl, TEMPLATE);
    await migrate(drizzle(connection), migrations.realm);
    await connection.end();
  });
}

/** Has this process copy the realm's database from a migrated one, which takes a third of the time. The rest of its creation is the product's. */
export async function copyFromTemplate(slug) {
  await ensureTemplate();
  wanted.add(realmDatabaseName("gjallar", slug));
  vi.spyOn(databases, "createDatabase").mockImplementation((db, name) =>
    wanted.delete(name)
      ? db.execute(sql.raw(`create database "${name}" template ${TEMPLATE}`))
      : createDatabase(db, name),
  );
}
