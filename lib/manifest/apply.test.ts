import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { afterAll, beforeAll, expect, test } from "vitest";
import { SYSTEM } from "@/lib/operations/caller";
import { runtime } from "@/lib/platform/runtime";
import { entryForSlug } from "@/lib/realms/registry";
import { Browser, http } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { PASSWORD, SECRET, standardManifest } from "@/lib/testing/manifest";
import { launchGjallar, removeFolder, runGjallar, temporaryFolder } from "@/lib/testing/processes.js";
import { createTestRealm, newSlug } from "@/lib/testing/realm";
import { applyManifest } from "./apply";
import { formatChange } from "./diff";

useDeployment();
const folder = temporaryFolder();
afterAll(() => removeFolder(folder));
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

const apply = (sections, slug = realm.slug) =>
  applyManifest(SYSTEM, { ...sections, realm: { slug, ...sections.realm } });
const onMaster = async (text) => [...(await runtime().master.execute(sql.raw(text)))];
const databasesOf = (slug) => onMaster(`select from pg_database where datname = 'gjallar_${slug}'`);

function fileWith(contents) {
  const file = join(folder, newSlug());
  writeFileSync(file, contents);
  return file;
}

test("a new realm has its own database with the scopes, the app, three roles and Administrators", async () => {
  expect(await databasesOf(realm.slug)).toHaveLength(1);
  const namesIn = async (list) => (await realm.change(`GET /${list}`)).items.map((item) => item.name ?? item.slug);
  expect(await namesIn("scopes?isSystem=true")).toEqual(
    "email gjallar.admin groups offline_access openid permissions profile roles".split(" "),
  );
  expect(await namesIn("apps")).toEqual(["billing", "gjallar"]);
  expect(await namesIn("roles?q=gjallar")).toEqual(["System Admin", "User Manager", "Viewer"]);
  expect((await realm.change("GET /groups?q=admin")).items).toMatchObject([
    { name: "Administrators", boundTo: ["*"], roles: ["System Admin"] },
  ]);
});

test("applying again changes nothing, and never resets a password", async () => {
  await realm.change(`PUT /users/${await realm.idOf("users", "user1")}/password`, {
    password: "changed since the manifest",
  });
  const events = await realm.query("select from audit_events");
  expect(await applyManifest(SYSTEM, standardManifest(realm.slug))).toMatchObject({
    isNew: false,
    changes: [],
    inviteUrl: undefined,
  });
  expect(await realm.query("select from audit_events")).toHaveLength(events.length);
  expect((await new Browser().signIn(realm.issuer, "user1", "changed since the manifest")).url.pathname).toBe(
    "/account",
  );
});

test("absent keeps, a list replaces, and an id outranks the name", async () => {
  const id = await realm.idOf("users", "user2");
  const { changes } = await apply({
    clients: [{ clientId: "partner", scopes: ["openid"] }],
    users: [{ id, userName: "renamed" }],
  });
  expect(changes.map(formatChange)).toEqual([
    expect.stringMatching(/^~ clients partner\n {4}scopes: -"profile" -"email" /),
    '~ users renamed\n    userName: "user2" → "renamed"',
  ]);
  expect((await realm.change("GET /clients?q=partner")).items).toMatchObject([
    { scopes: ["openid"], displayName: "Partner app", isPublic: false },
  ]);
  expect(await realm.change(`GET /users/${id}`)).toMatchObject({ userName: "renamed", email: "user2@example.test" });
});

test("one manifest can hand the admin role from one group to another", async () => {
  const groups = [
    { name: "Administrators", members: { users: [] } },
    { name: "Owners", roles: ["System Admin"], members: { users: ["admin"] } },
  ];
  await expect(apply({ groups: groups.slice(0, 1) })).rejects.toMatchObject({ code: "last_admin" });
  expect((await apply({ groups })).changes).toHaveLength(2);
});

test.each([
  [{ groups: [{ name: "Late", members: { users: ["ghost"] } }] }, "groups[0].members.users[0]"],
  [{ users: [{ userName: "weak", email: "weak@example.test", password: "password" }] }, "users[0].password"],
  [{ users: [{ userName: "noaddress" }] }, "users[0].email"],
  [
    {
      roles: [
        { name: "Twice", app: "shop" },
        { name: "TWICE", app: "shop" },
      ],
    },
    "roles[1].name",
  ],
  [{ clients: [{ clientId: "c", redirectUri: "x" }] }, "clients[0].redirectUri"],
  [{ realm: { domains: ["localhost"] } }, "realm.domains[0]"],
  [{ realm: { domains: ["https://a.example.test"] } }, "realm.domains[0]"],
  [{ realm: { primaryDomain: "unlisted.example.test" } }, "realm.primaryDomain"],
])("mistake %# is named by its path, and nothing is changed or created", async (mistake, field) => {
  const manifest = {
    apps: [{ slug: "shop" }],
    settings: { sessions: { idleMinutes: 5 } },
    realm: { displayName: "Changed" },
    ...mistake,
  };
  const [before, fresh] = [await realm.dump(), newSlug()];
  for (const slug of [realm.slug, fresh])
    await expect(apply(manifest, slug)).rejects.toMatchObject({ details: { fields: [{ field }] } });
  expect(await realm.dump()).toBe(before);
  expect((await entryForSlug(realm.slug)).displayName).toBe("Acme");
  expect([await databasesOf(fresh), await onMaster(`select from realms where slug = '${fresh}'`)]).toEqual([[], []]);
});

test("the system realm cannot be deactivated, and a database that is not ours is left alone", async () => {
  await expect(apply({ realm: { isActive: false } }, "system")).rejects.toMatchObject({ code: "protected" });
  const slug = newSlug();
  await onMaster(`create database gjallar_${slug}`);
  await expect(apply({}, slug)).rejects.toMatchObject({ code: "already_exists" });
  expect(await databasesOf(slug)).toHaveLength(1);
});

test("two slugs of 63 characters that differ only at the end get a database each", async () => {
  const slugs = ["a", "b"].map((last) => `${"long-".repeat(12)}xx${last}`);
  for (const slug of slugs) await apply({}, slug);
  const names = await Promise.all(slugs.map(async (slug) => (await entryForSlug(slug)).databaseName));
  expect(await onMaster(`select from pg_database where datname::text in ('${names.join("','")}')`)).toHaveLength(2);
});

test("kill -9 in the middle of creating leaves nothing that shows or blocks; parallel retries create it once", {
  tags: ["full"],
}, async () => {
  const slug = newSlug();
  const users = Array.from({ length: 200 }, (_, index) => ({
    userName: `u${index}`,
    email: `u${index}@example.test`,
    password: PASSWORD,
  }));
  const doomed = launchGjallar(["apply", fileWith(JSON.stringify({ realm: { slug }, users }))], sharedEnv);
  await expect.poll(() => databasesOf(slug), { interval: 10 }).toHaveLength(1);
  await doomed.stop("SIGKILL");
  expect(await onMaster(`select is_ready from realms where slug = '${slug}'`)).toEqual([{ is_ready: false }]);
  expect((await http(`http://${slug}.localhost:${sharedEnv.PORT}/login`)).status).toBe(404);

  const file = fileWith(JSON.stringify({ realm: { slug } }));
  const retries = await Promise.all([1, 2].map(() => runGjallar(["apply", file], sharedEnv)));
  expect(retries.map(({ code, stdout }) => `${code} ${/was created|needed no changes/.exec(stdout)}`).sort()).toEqual([
    "0 needed no changes",
    "0 was created",
  ]);
});

test("the command reads YAML as Windows saves it, with secrets from the environment", async () => {
  const slug = newSlug();
  const yaml = `realm: {slug: ${slug}, displayName: Zürich}\r\nserviceAccounts: [{name: job}]\r\nclients:\r\n  - clientId: job\r\n    serviceAccount: job\r\n    secret: \${JOB_SECRET}\r\n`;
  const file = fileWith(Buffer.from(`\uFEFF${yaml}`, "utf16le"));
  expect(await runGjallar(["apply", file], sharedEnv)).toEqual({
    code: 1,
    stdout: "",
    stderr: "clients[0].secret: The environment variable JOB_SECRET is not set.\n",
  });

  const { code, stdout } = await runGjallar(["apply", file], { ...sharedEnv, JOB_SECRET: SECRET });
  expect([code, stdout.includes("/bootstrap?token="), stdout.includes(SECRET)]).toEqual([0, true, false]);
  expect((await entryForSlug(slug)).displayName).toBe("Zürich");
  const body = new URLSearchParams({ grant_type: "client_credentials", client_id: "job", client_secret: SECRET });
  await expect
    .poll(
      async () =>
        (await http(`http://${slug}.localhost:${sharedEnv.PORT}/connect/token`, { method: "POST", body })).status,
    )
    .toBe(200);
});

test("the published JSON Schema has every section", async () => {
  const { properties } = await (await http(`${realm.issuer}/api/admin/manifest.schema.json`)).json();
  expect(Object.keys(properties)).toEqual(expect.arrayContaining([...Object.keys(standardManifest("")), "settings"]));
  expect(properties.clients.items.required).toEqual(["clientId"]);
});
