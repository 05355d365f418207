import { sql } from "drizzle-orm";
import { beforeAll, expect, test } from "vitest";
import { SYSTEM, selfService, signingUp } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { realmBySlug } from "@/lib/realms/resolve";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm, sessionClient } from "@/lib/testing/realm";

useDeployment();

let realm;
beforeAll(async () => {
  realm = await createTestRealm();
  await realm.newUser({ id: "someone" });
  await realm.change("POST /roles", { id: "root", name: "Root", app: "billing", permissions: ["realm:admin"] });
  await realm.change("POST /roles", { id: "empty", name: "Empty", app: "gjallar" });
  await realm.change("POST /groups", { id: "admins", name: "admins", roles: ["Root"] });
  await realm.change("POST /groups", { id: "plain", name: "plain", roles: ["Empty"] });
});

const NOBODY = { actor: { type: "system" }, can: () => false };

/** As a writer would that knows nothing of the rules. */
async function write(caller, ...statements) {
  const run = transact(await realmBySlug(realm.slug), caller, async ({ db }) => {
    for (const statement of statements) await db.execute(sql.raw(statement));
  });
  return run.then(
    () => "committed",
    (error) => error.code,
  );
}

test.each([
  "insert into group_members values ('admins', 'someone')",
  "insert into group_members values ('admins', 'plain')",
  "insert into group_roles values ('plain', 'root')",
  "update roles set permissions = '{user:read}' where id = 'empty'",
  "update groups set bound_to = '{*}' where id = 'admins'",
])("the commit refuses %s", async (statement) => {
  for (const caller of [NOBODY, selfService("someone"), signingUp()])
    expect(await write(caller, statement)).toBe("escalation");
});

test("only the outcome counts", async () => {
  const [join, leave] = [
    "insert into group_members values ('admins', 'someone')",
    "delete from group_members where group_id = 'admins'",
  ];
  expect(await write(NOBODY, join, leave)).toBe("committed");
  expect(await write(NOBODY, "insert into group_members values ('plain', 'someone')")).toBe("committed");
  expect(await realm.query("select from access_changes")).toEqual([]);
});

test("not even the system can leave the realm without an admin", async () => {
  expect(await write(SYSTEM, "update users set is_active = false")).toBe("last_admin");
  expect(await write(SYSTEM, "delete from group_roles")).toBe("last_admin");
});

test("a member for a group and a role for it cannot pass each other", async () => {
  await realm.change("POST /groups", { name: "Help desk", roles: ["User Manager"], members: { users: ["user2"] } });
  const manager = await sessionClient(realm.issuer, "user2");
  await realm.change("POST /groups", { id: "raced", name: "raced" });
  let added;
  await transact(await realmBySlug(realm.slug), SYSTEM, async ({ db, finalChecks }) => {
    await db.execute(sql`insert into group_roles values ('raced', 'root')`);
    finalChecks.set("the other request", async () => {
      added = manager("POST /groups/raced/members", { principalId: "someone" });
      const waiting =
        "select from pg_locks where not granted and database = (select oid from pg_database where datname = current_database())";
      await expect.poll(() => realm.query(waiting)).toHaveLength(1);
    });
  });
  expect((await added).status).toBe(403);
});

test("the check reads as many rows beside 20,000 users as beside a handful", async () => {
  /** The rows that a transaction reads in which an admin joins and a user is disabled. */
  async function rowsRead() {
    await realm.query("analyze");
    const read = sql`select sum(seq_tup_read + coalesce(idx_tup_fetch, 0))::int as count from pg_stat_xact_user_tables`;
    let count;
    await transact(await realmBySlug(realm.slug), SYSTEM, async ({ db, finalChecks }) => {
      await db.execute(sql`insert into group_members values ('admins', 'someone')`);
      await db.execute(sql`update users set is_active = not is_active where id = 'someone'`);
      const [before] = await db.execute(read);
      finalChecks.set("count", async () => {
        count = (await db.execute(read))[0].count - before.count;
      });
    });
    await realm.query("delete from group_members where group_id = 'admins'");
    return count;
  }
  await write(SYSTEM, "insert into group_members values ('plain', 'someone') on conflict do nothing");
  const few = await rowsRead();
  const sheet = "select 'many' || n, 'many' || n, 'many' || n from generate_series(1, 20000) n";
  await realm.query("insert into principals select 'many' || n, 'user' from generate_series(1, 20000) n");
  await realm.query(`insert into users (id, user_name, user_name_key) ${sheet}`);
  await realm.query("insert into group_members select 'plain', id from users where id like 'many%'");
  expect(few).toBeGreaterThan(0);
  expect(await rowsRead()).toBeLessThanOrEqual(few + 50);
});
