import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { afterAll, beforeAll, expect, test } from "vitest";
import { runtime } from "@/lib/platform/runtime";
import { Browser, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { PASSWORD, standardManifest } from "@/lib/testing/manifest";
import { makeThrowaway, removeFolder, runGjallar, startGjallar, temporaryFolder } from "@/lib/testing/processes.js";
import { newSlug, sessionClient } from "@/lib/testing/realm";

// A deployment of its own, since the control plane moves. The run's database serves as the other server.
useDeployment();
const folder = temporaryFolder();
let server, root;
beforeAll(async () => {
  server = await startGjallar({ GJALLAR_DATA_DIR: folder });
  makeThrowaway(folder);
  const manifest = standardManifest("system");
  manifest.roles.push({ name: "Realm keeper", app: "control-plane", permissions: ["realm:read", "realm:write"] });
  manifest.groups.push({
    name: "Keepers",
    boundTo: ["control-plane"],
    roles: ["Realm keeper"],
    members: { users: ["user2"] },
  });
  writeFileSync(join(folder, "system.json"), JSON.stringify(manifest));
  await runGjallar(["apply", join(folder, "system.json")], server.env);
  root = await sessionClient(server.origin, "admin");
});
afterAll(async () => {
  await server.stop();
  removeFolder(folder);
});

const initialAdmin = { email: "owner@example.test" };
const originOf = (slug) => `http://${slug}.localhost:${server.env.PORT}`;
const statusOf = async (slug, path = "/login") => (await http(originOf(slug) + path)).status;
const accept = async (link) => new Browser().submit(await new Browser().open(link), { password: PASSWORD });
const recover = (...args) => runGjallar(["recover", ...args], server.env);

async function tenant(more = {}) {
  const { body } = await root("POST /realms", { slug: newSlug(), initialAdmin, ...more });
  await accept(body.inviteUrl);
  return { ...body, admin: await sessionClient(body.issuer, initialAdmin.email) };
}

test("a realm is created from a PascalCase body, and its invitation can be sent again until it has an admin", async () => {
  const request = {
    Slug: "acme",
    DisplayName: "Acme Corp",
    Domains: ["acme.localhost"],
    IsControlPlane: false,
    InitialAdmin: { UserName: "owner", Email: "owner@example.test" },
  };
  const { status, body } = await root("POST /realms", request);
  expect([status, body]).toMatchObject([
    201,
    { slug: "acme", displayName: "Acme Corp", issuer: originOf("acme"), isControlPlane: false },
  ]);
  const again = (await root("POST /realms/acme/resend-invite")).body.inviteUrl;
  expect((await new Browser().open(body.inviteUrl)).text).toContain("no longer works");
  expect((await accept(again)).url.pathname).toBe("/admin");
  expect((await root("POST /realms/acme/resend-invite")).status).toBe(409);
  expect((await root("GET /audit/events?action=realm.created")).body.items[0]).toMatchObject({
    actor: { type: "user" },
    metadata: { name: "acme" },
  });
});

test.each([
  [{ slug: "acme" }, "slug"],
  [{ slug: "A" }, "slug"],
  [{ domains: ["acme.localhost"] }, "domains[0]"],
  [{ initialAdmin: undefined }, "initialAdmin"],
  [{ isControlPlane: true }, "isControlPlane"],
  [{ serverUrl: "postgres://u@127.0.0.1/x?sslrootcert=/some/file" }, "serverUrl"],
])("creating with %j is refused at %s", async (fields, field) => {
  expect((await root("POST /realms", { slug: newSlug(), initialAdmin, ...fields })).body.errors).toMatchObject([
    { field },
  ]);
});

test("on any other host the routes and pages do not exist, before anyone is asked who they are", async () => {
  const { slug, admin } = await tenant();
  expect((await http(`${server.origin}/api/admin/realms`)).status).toBe(401);
  for (const path of ["/api/admin/realms", "/api/admin/realms/acme/purge", "/admin/realms"])
    expect(await statusOf(slug, path)).toBe(404);
  expect([(await admin("GET /realms")).status, (await admin("PUT /realms")).status]).toEqual([404, 404]);
  expect(JSON.stringify((await admin("GET /openapi.json")).body)).not.toContain("/realms");
  expect((await admin("GET /apps")).body.items.map((app) => app.slug)).toEqual(["gjallar"]);
});

test("the primary domain is one of the domains, and moves the issuer", async () => {
  const { slug } = await tenant();
  const domains = [`${slug}.localhost`, `id.${slug}.localhost`];
  expect((await root(`PATCH /realms/${slug}`, { primaryDomain: domains[1] })).status).toBe(400);
  expect((await root(`PATCH /realms/${slug}`, { domains, primaryDomain: domains[1] })).body.issuer).toBe(
    originOf(`id.${slug}`),
  );
  expect([await statusOf(slug), await statusOf(`id.${slug}`)]).toEqual([200, 200]);
});

test("a realm is deactivated, deleted, restored as it was, and only then purged for good", async () => {
  const { slug, issuer } = await tenant();
  const step = async (route, body) => [(await root(route, body)).status, await statusOf(slug)];
  expect(await step(`PATCH /realms/${slug}`, { isActive: false })).toEqual([200, 404]);
  expect(await step(`POST /realms/${slug}/purge`)).toEqual([409, 404]);
  expect(await step(`DELETE /realms/${slug}`)).toEqual([204, 404]);
  expect(await step(`PATCH /realms/${slug}`, { isActive: true })).toEqual([409, 404]);
  expect(await step(`POST /realms/${slug}/restore`)).toEqual([200, 404]);
  expect(await step(`PATCH /realms/${slug}`, { isActive: true })).toEqual([200, 200]);
  expect((await root("GET /audit/events?action=realm.updated")).body.items.slice(0, 2)).toMatchObject([
    { description: "A realm was activated" },
    { description: "A realm was deactivated" },
  ]);
  for (const _ of ["once", "again"]) expect(await step(`DELETE /realms/${slug}`)).toEqual([204, 404]);
  expect(await step(`POST /realms/${slug}/restore`)).toEqual([200, 200]);
  expect((await new Browser().signIn(issuer, initialAdmin.email)).url.pathname).toBe("/admin");

  await root(`DELETE /realms/${slug}`);
  expect(await step(`POST /realms/${slug}/purge`)).toEqual([204, 404]);
  expect(await step("POST /realms", { slug, initialAdmin })).toEqual([201, 200]);
  expect((await new Browser().signIn(issuer, initialAdmin.email)).url.pathname).toBe("/login");
  for (const [route, body] of [["DELETE /realms/system"], ["PATCH /realms/system", { isActive: false }]])
    expect((await root(route, body)).status).toBe(409);
});

test("a realm can live on another server, whose password is never shown", async () => {
  const { master, databaseUrl } = runtime();
  const { password, host } = new URL(databaseUrl);
  const wrong = await root("POST /realms", {
    slug: newSlug(),
    initialAdmin,
    serverUrl: databaseUrl.replace(password, "wrong"),
  });
  expect(wrong.body.errors).toMatchObject([{ field: "serverUrl" }]);

  const { slug, admin, ...created } = await tenant({ serverUrl: databaseUrl });
  const isThere = async () =>
    (await master.execute(sql`select from pg_database where datname = ${`gjallar_${slug}`}`)).length;
  const shown = JSON.stringify([
    created,
    (await root(`GET /realms/${slug}`)).body,
    (await admin("GET /manifest")).body,
    server.output,
  ]);
  expect([created.server, await isThere(), shown.includes(password), (await admin("GET /users")).status]).toEqual([
    host,
    1,
    false,
    200,
  ]);
  const moved = databaseUrl.replace("127.0.0.1", "localhost");
  expect((await root("PATCH /realms/acme", { serverUrl: moved })).body.errors).toMatchObject([{ field: "serverUrl" }]);
  expect(
    (await runGjallar(["recover", "realm", "set-server", slug], { ...server.env, GJALLAR_SERVER_URL: moved })).stdout,
  ).toContain("localhost");
  expect((await admin("GET /users")).status).toBe(200);
  await root(`DELETE /realms/${slug}`);
  await root(`POST /realms/${slug}/purge`);
  expect(await isThere()).toBe(0);
});

test("realm:write manages realms, but only a realm admin reaches into one, names a server or hands over", async () => {
  const keeper = await sessionClient(server.origin, "user2");
  const manifest = { realm: { slug: "acme" }, scopes: [{ name: "pushed" }] };
  expect((await keeper("POST /realms", { slug: newSlug(), initialAdmin })).status).toBe(201);
  await root("POST /manifest/apply", {
    manifest: { realm: { slug: "machines" }, clients: [{ clientId: "a", grantTypes: [] }] },
  });
  for (const [route, body] of [
    ["POST /realms/machines/resend-invite", { initialAdmin }],
    ["POST /realms/acme/transfer-control-plane"],
    ["POST /realms/system/resend-invite", { initialAdmin }],
    ["POST /realms", { slug: newSlug(), initialAdmin, serverUrl: runtime().databaseUrl }],
    ["POST /manifest/apply", { manifest }],
  ]) {
    expect((await keeper(route, body)).status).toBe(403);
  }
  expect((await root("POST /manifest/apply", { manifest })).body.changes).toMatchObject([{ key: "pushed" }]);
});

test("a realm's first invitation works only while whoever sent it may manage realms", async () => {
  const [keeper, slug] = [await sessionClient(server.origin, "user2"), newSlug()];
  const { inviteUrl } = (await keeper("POST /realms", { slug, initialAdmin })).body;
  const page = await new Browser().open(inviteUrl);
  expect(page.html).toContain("<form");
  const [{ id }] = (await root("GET /groups?q=Keepers")).body.items;
  await root(`PATCH /groups/${id}`, { boundTo: [] });
  expect((await new Browser().submit(page, { password: PASSWORD })).text).toContain("has expired");
  expect((await accept((await root(`POST /realms/${slug}/resend-invite`)).body.inviteUrl)).url.pathname).toBe("/admin");
  await root(`PATCH /groups/${id}`, { boundTo: ["control-plane"] });
  await root(`DELETE /realms/${slug}`);
  await root(`POST /realms/${slug}/purge`);
});

test("the recovery commands list realms and change their domains", async () => {
  expect((await recover("realm", "add-domain", "acme", "Login.Acme.localhost")).code).toBe(0);
  expect((await recover("realm", "remove-domain", "acme", "acme.localhost")).stderr).toContain("primary domain");
  await recover("realm", "set-primary-domain", "acme", "login.acme.localhost");
  await recover("realm", "remove-domain", "acme", "acme.localhost");
  const lines = (await recover("realm", "list")).stdout.split("\n");
  expect(lines).toEqual(
    expect.arrayContaining(["acme\tactive\tlogin.acme.localhost", expect.stringMatching(/^system\tcontrol plane\t/)]),
  );
  expect((await root("GET /audit/events?action=recovery.used")).body.items).toHaveLength(5);
});

test("realm-set-primary-domain takes arguments or options, and needs both", async () => {
  const run = (...args) => recover("realm-set-primary-domain", ...args);
  expect((await run("acme", "id.acme.localhost")).stdout).toContain("acme is at http://id.acme.localhost:");
  expect((await run("--realm", "acme", "--domain", "login.acme.localhost")).stdout).toContain("at http://login.acme.");
  expect(await run("acme")).toMatchObject({ code: 1, stderr: "Name one realm and one domain.\n" });
});

test("of parallel transfers one wins, and there is always exactly one control plane", async () => {
  const tenants = [await tenant(), await tenant(), await tenant()];
  const replies = await Promise.all(tenants.map(({ slug }) => root(`POST /realms/${slug}/transfer-control-plane`)));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 404, 404]);

  const winner = tenants[replies.findIndex(({ status }) => status === 200)];
  const { items } = (await winner.admin("GET /realms")).body;
  expect(items.filter(({ isControlPlane }) => isControlPlane)).toMatchObject([{ slug: winner.slug }]);
  expect([(await root("GET /realms")).status, (await winner.admin(`DELETE /realms/${winner.slug}`)).status]).toEqual([
    404, 409,
  ]);

  expect((await recover("control-plane", "transfer", "system")).code).toBe(0);
  await expect
    .poll(async () => [(await root("GET /realms")).status, (await winner.admin("GET /realms")).status])
    .toEqual([200, 404]);
});
