import { beforeAll, expect, test } from "vitest";
import { SYSTEM } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { OPERATIONS } from "@/lib/server/admin/operations";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";
import { CACHED_FROM, changedTables, RealmCache, SNAPSHOT_TABLES } from "./cache";
import { realmBySlug } from "./resolve";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

const tablesOf = async (operation, input) =>
  transact(await realmBySlug(realm.slug), SYSTEM, async (work) => {
    await OPERATIONS[operation].within(work, input);
    return changedTables(work.db);
  });

test("every table that something is cached from reports its changes", async () => {
  const rows = await realm.query("select tgrelid::regclass::text as name from pg_trigger where tgname = 'note_table'");
  expect(new Set(rows.map(({ name }) => name))).toEqual(
    new Set([...SNAPSHOT_TABLES, ...Object.values(CACHED_FROM).flat()]),
  );
});

test("writes to users and their memberships drop nothing, and a service account's membership does", async () => {
  expect(await tablesOf("createUser", { userName: "joiner", email: "joiner@example.test" })).toBe("");
  expect(await tablesOf("createGroup", { name: "Joiners" })).toBe("");
  const [id, userId] = [await realm.idOf("groups", "Joiners"), await realm.idOf("users", "joiner")];
  expect(await tablesOf("addGroupMember", { id, principalId: userId })).toBe("");
  expect(await tablesOf("updateUser", { id: userId, isActive: false })).toBe("");
  const principalId = await realm.idOf("service-accounts", "worker");
  expect(await tablesOf("addGroupMember", { id, principalId })).toBe("group_members");
  expect(await tablesOf("updateClient", { id: await realm.idOf("clients", "web"), displayName: "Shop" })).toBe(
    "clients",
  );
});

test("a change drops only the kinds that read its tables, and a slower request cannot put the old value back", async () => {
  const before = new RealmCache();
  const read = (cache, kind, key, value) => cache.get(kind, key, async () => value);
  await Promise.all([read(before, "client", "web", "old"), read(before, "catalog", "", "old")]);
  const after = before.without(["clients"]);
  await read(before, "client", "late", "old");
  const again = [
    ["client", "web"],
    ["client", "late"],
    ["catalog", ""],
  ];
  expect(await Promise.all(again.map(([kind, key]) => read(after, kind, key, "new")))).toEqual(["new", "new", "old"]);
});

test("5,000 clients stay cached, and made-up ones do not grow the cache without end", async () => {
  const cache = new RealmCache();
  const fill = (count, value) =>
    Promise.all(Array.from({ length: count }, (_, n) => cache.get("client", `c${n}`, async () => value)));
  await fill(5000, "first");
  expect(new Set(await fill(5000, "second"))).toEqual(new Set(["first"]));
  await fill(20_000, "second");
  expect(await cache.get("client", "c0", async () => "third")).toBe("third");
});
