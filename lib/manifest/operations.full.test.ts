import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { afterAll, beforeAll, expect, test } from "vitest";
import { SYSTEM } from "@/lib/operations/caller";
import { runtime } from "@/lib/platform/runtime";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { PASSWORD, SECRET, standardManifest } from "@/lib/testing/manifest";
import { removeFolder, runGjallar, temporaryFolder } from "@/lib/testing/processes.js";
import { createTestRealm, newSlug } from "@/lib/testing/realm";
import { applyManifest } from "./apply";

useDeployment();
const folder = temporaryFolder();
afterAll(() => removeFolder(folder));
let realm;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { sessions: { idleMinutes: 90 } } });
  await realm.change("POST /groups", { name: "Auto", script: "(p) => p.IsActive", email: "auto@example.test" });
  await realm.patch("users", "user1", { attributes: { zone: "a", badges: ["x", "y"] } });
});

function gjallar(command, manifest, ...flags) {
  const file = join(folder, newSlug());
  writeFileSync(file, typeof manifest === "string" ? manifest : JSON.stringify(manifest));
  return runGjallar([command, file, ...flags], sharedEnv);
}
const exportOf = async (slug) => (await runGjallar(["export", "--realm", slug], sharedEnv)).stdout;
const own = (sections) => ({ ...sections, realm: { slug: realm.slug, ...sections.realm } });

test("an export is stable, has no secrets, plans as no change, and is the same over the API", async () => {
  const text = await exportOf(realm.slug);
  await (await realm.app("web")).signIn();
  expect(await exportOf(realm.slug)).toBe(text);
  expect(await realm.change("GET /manifest")).toEqual(JSON.parse(text));
  const [{ secret_digest }] = await realm.query("select secret_digest from clients where client_id = 'web'");
  for (const secret of [SECRET, PASSWORD, secret_digest, "argon2"]) expect(text).not.toContain(secret);
  expect(await gjallar("plan", text, "--prune")).toEqual({
    code: 0,
    stdout: `${realm.slug}: no changes.\n`,
    stderr: "",
  });
});

test("a field that was empty at the export and is set later shows in the plan", async () => {
  const manifest = await realm.change("GET /manifest");
  await realm.patch("users", "user2", { department: "drift" });
  expect((await realm.change("POST /manifest/apply", { manifest })).changes).toMatchObject([
    { key: "user2", lines: ['department: "drift" → null'] },
  ]);
});

test("an export makes an equal realm, in which confidential clients stay confidential", async () => {
  const slug = newSlug();
  const text = (await exportOf(realm.slug)).replaceAll(realm.slug, slug);
  expect((await gjallar("apply", text)).code).toBe(0);
  expect(await exportOf(slug)).toBe(text);
  expect(JSON.parse(text).clients.find(({ clientId }) => clientId === "web").isPublic).toBe(false);
});

test("a plan shows a readable diff without secrets, exits 2, and changes nothing; apply then does just that", async () => {
  const manifest = own({
    realm: { displayName: "Acme Ltd" },
    settings: { sessions: { idleMinutes: 60 } },
    clients: [
      { clientId: "partner", secret: "a-replacement-secret-value", redirectUris: ["https://new.example.test/cb"] },
    ],
    roles: [{ name: "Auditor", app: "billing", permissions: ["report:read"] }],
    groups: [{ name: "Sales", members: { users: ["user2"] } }],
  });
  const diff = `~ realm ${realm.slug}
    displayName: "Acme" → "Acme Ltd"
~ settings ${realm.slug}
    sessions.idleMinutes: 90 → 60
~ clients partner
    secret: replaced
    redirectUris: +"https://new.example.test/cb" -"https://app.example.test/callback"
+ roles Auditor
    app: "billing"
    permissions: +"report:read"
~ groups Sales
    members.users: +"user2" -"user1"
`;
  const before = await realm.dump();
  expect(await gjallar("plan", manifest)).toEqual({
    code: 2,
    stdout: `${diff}${realm.slug}: 1 to create, 4 to update, 0 to delete.\n`,
    stderr: "",
  });
  expect(await realm.dump()).toBe(before);
  expect((await gjallar("apply", manifest)).stdout).toContain(diff);
  expect((await gjallar("plan", manifest)).code).toBe(0);
});

test("planning a new realm leaves no trace of it", async () => {
  const slug = newSlug();
  expect(await gjallar("plan", standardManifest(slug))).toMatchObject({
    code: 2,
    stdout: expect.stringContaining(`+ realm ${slug}\n`),
  });
  const traces = sql`select datname::text from pg_database where datname = ${`gjallar_${slug}`} union all select slug from realms where slug = ${slug}`;
  expect(await runtime().master.execute(traces)).toHaveLength(0);
});

test("every mistake is listed with its path, but not those that only follow from another", async () => {
  const { code, stderr } = await gjallar(
    "plan",
    own({
      colour: "blue",
      realm: { domains: ["localhost"] },
      apps: [{ slug: "realm" }],
      clients: [
        { clientId: "a", redirectUris: ["nonsense"] },
        { clientId: "b", grantTypes: [], scopes: ["ghost", "phantom"] },
      ],
      roles: [{ name: "Follows", app: "realm" }],
      users: [
        { userName: "copy", email: "user1@example.test" },
        { id: await realm.idOf("groups", "Sales"), userName: "clash", email: "clash@example.test" },
      ],
      groups: [
        { name: "Broken", script: "(p) => p.Nope" },
        { name: "Sales", members: { users: ["copy", "nobody"] } },
      ],
    }),
  );
  expect([
    code,
    stderr
      .trim()
      .split("\n")
      .map((line) => line.split(":")[0])
      .sort(),
  ]).toEqual([
    1,
    [
      "apps[0].slug",
      "clients[0].redirectUris[0]",
      "clients[1].scopes[0]",
      "clients[1].scopes[1]",
      "colour",
      "groups[0].script",
      "groups[1].members.users[1]",
      "realm.domains[0]",
      "users[0].email",
      "users[1].id",
    ],
  ]);
});

test("pruning deletes what a given section leaves out, but never users, built-ins, or what is still used", async () => {
  const pruned = await createTestRealm();
  const prune = (sections) => applyManifest(SYSTEM, { realm: { slug: pruned.slug }, ...sections }, { prune: true });
  await expect(prune({ scopes: [] })).rejects.toMatchObject({ code: "in_use" });
  const stillNamed = [{ name: "Staff", members: { groups: ["Sales"] } }];
  await expect(prune({ groups: stillNamed })).rejects.toThrow(
    'groups[0].members.groups[0]: There is no group "Sales".',
  );
  const { changes } = await prune({ users: [], groups: [], roles: [] });
  expect(changes.map(({ action, key }) => `${action} ${key}`)).toEqual(
    ["Clerk", "Controller", "Robots", "Sales", "Staff"].map((name) => `delete ${name}`),
  );
  expect([
    (await pruned.change("GET /users")).items.length,
    (await pruned.change("GET /clients")).items.length,
  ]).toEqual([3, 7]);
});

test("over the API a realm applies only its own manifest, not its domains, and reads no variables", async () => {
  const apply = async (manifest) => (await realm.admin("POST /manifest/apply", { manifest })).body;
  expect(
    (await apply(`realm: {slug: ${realm.slug}, description: From text}\nscopes: [{name: typed}]`)).changes,
  ).toHaveLength(2);
  expect(await apply({ realm: { slug: "system" } })).toMatchObject({ status: 403 });
  expect(await apply({ realm: { slug: newSlug() } })).toMatchObject({ status: 403 });
  expect(await apply(own({ realm: { domains: ["taken-over.localhost"] } }))).toMatchObject({
    status: 403,
    errors: [{ field: "realm.domains" }],
  });
  expect(
    await apply(own({ clients: [{ clientId: "web", secret: ["$", "{GJALLAR_DATA_DIR}"].join("") }] })),
  ).toMatchObject({ status: 400, errors: [{ field: "clients[0].secret" }] });
});

test("the command applies a saved plan, and only while it is true", async () => {
  const saved = join(folder, "plan.json");
  const { groups } = await realm.change("GET /manifest");
  const manifest = own({ groups: groups.filter(({ name }) => name !== "Auto") });
  expect((await gjallar("plan", manifest, "--prune", "--out", saved)).code).toBe(2);
  const { id } = await realm.change("POST /groups", { name: "Latecomers" });
  expect(await gjallar("apply", manifest, "--plan", saved)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("- groups Auto\n- groups Latecomers\n"),
    stderr: expect.stringContaining("nothing was applied"),
  });
  await realm.change(`DELETE /groups/${id}`);
  expect(await gjallar("apply", manifest, "--plan", saved)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^- groups Auto\nThe realm/),
  });
  writeFileSync(saved, JSON.stringify(manifest));
  expect(await gjallar("apply", manifest, "--plan", saved)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("is not a saved plan"),
  });
});

test("the export of 20,000 users is planned over the API, and an edit in it is found", async () => {
  const large = await createTestRealm();
  await large.query(`
    with made as (insert into principals (id, type) select 'p' || n, 'user' from generate_series(1, 20000) n returning id)
    insert into users (id, user_name, user_name_key, email, email_key)
    select id, id, id, id || '@example.test', id || '@example.test' from made`);
  const manifest = await large.change("GET /manifest");
  manifest.users.find(({ userName }) => userName === "p777").department = "edited";
  const { changes } = await large.change("POST /manifest/plan", { manifest: JSON.stringify(manifest, null, 2) });
  expect(changes).toMatchObject([{ key: "p777", lines: ['department: null → "edited"'] }]);
}, 120_000);
