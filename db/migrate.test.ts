import { readFileSync } from "node:fs";
import { generateDrizzleJson, generateMigration } from "drizzle-kit/api";
import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { runtime } from "@/lib/platform/runtime";
import { useDeployment } from "@/lib/testing/deployment";
import { newSlug } from "@/lib/testing/realm";
import { createDatabase } from "./databases";
import { migrate } from "./migrate";

useDeployment();

const SCHEMAS = {
  master: import.meta.glob("./master/*.ts", { eager: true }),
  realm: import.meta.glob("./realm/*.ts", { eager: true }),
};

test.each(["master", "realm"])("the committed migrations match the %s schema", async (name) => {
  const read = (file) =>
    JSON.parse(readFileSync(new URL(`migrations/${name}/meta/${file}.json`, import.meta.url), "utf8"));
  const committed = read(`${read("_journal").entries.at(-1).tag.slice(0, 4)}_snapshot`);
  const current = generateDrizzleJson(
    Object.assign({}, ...Object.values(SCHEMAS[name])),
    committed.id,
    undefined,
    "snake_case",
  );
  expect(await generateMigration(committed, current)).toEqual([]);
});

test("parallel runs migrate once, a failing run leaves nothing, and a newer database is refused", async () => {
  const { master, server, migrations } = runtime();
  const name = newSlug();
  await createDatabase(master, name);
  const db = server.database(name);
  const applied = await Promise.all([1, 2, 3].map(() => migrate(db, migrations.realm)));
  expect(applied.sort()).toEqual([0, 0, migrations.realm.length]);

  const then = (...steps) => [...migrations.realm, ...steps.map((step) => ({ sql: [step], hash: step }))];
  await expect(migrate(db, then("create table later ();", "not sql;"))).rejects.toThrow();
  expect(await db.execute(sql`select from pg_tables where tablename = 'later'`)).toHaveLength(0);
  expect(await migrate(db, then("create table later ();"))).toBe(1);
  await expect(migrate(db, migrations.realm)).rejects.toMatchObject({ code: "SCHEMA_TOO_NEW" });
});
