// Each folder in lib/testing/upgrade/releases is what one release stored, answered and offered. Today's code must honour all of it.
import { createPrivateKey } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { drizzle } from "drizzle-orm/postgres-js";
import { runMigrations } from "graphile-worker";
import { createLocalJWKSet, jwtVerify } from "jose";
import * as oauth from "oauth4webapi";
import { Webhook } from "standardwebhooks";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { migrate, readMigrations } from "@/db/migrate";
import { readArchive, writeArchive } from "@/lib/maintenance/archive/file";
import { connectApp } from "@/lib/testing/app";
import { Browser, http } from "@/lib/testing/browser";
import { signInWithPasskey } from "@/lib/testing/factors";
import { signInThrough } from "@/lib/testing/federation";
import { BILLING, PASSWORD } from "@/lib/testing/manifest";
import { startNeighbours } from "@/lib/testing/neighbours";
import { useOwnDeployment } from "@/lib/testing/own-deployment";
import { Passkey } from "@/lib/testing/passkey";
import { root, runGjallar } from "@/lib/testing/processes.js";
import { sessionClient } from "@/lib/testing/realm";
import { totpCode } from "@/lib/testing/totp";
import { actionFor, claimsOf, lossesBetween, operatorOf, SCOPE, viewsOf } from "@/lib/testing/upgrade/answers";
import { openEntry, RELEASES } from "@/lib/testing/upgrade/entry";
import { enqueue, loadRows, rowsOf, tablesOf } from "@/lib/testing/upgrade/rows";
import { breaksBetween, pathsIn, surfaceOf } from "@/lib/testing/upgrade/surface";

/** What has changed on purpose and breaks no program, as patterns for the lines that the comparisons below give. */
const INTENDED = [];
const unintended = (lines) => lines.filter((line) => !INTENDED.some((pattern) => pattern.test(line)));

const soon = (find) => vi.waitUntil(find, { timeout: 60_000, interval: 100 });

/** A deployment of today's code. `install` puts the release's realm into it, before any server runs. */
function useUpgraded(release, install) {
  const own = useOwnDeployment();
  const site = {
    own,
    async command(...args) {
      const { code, stdout, stderr } = await runGjallar(args, own.env);
      expect({ code, output: code ? stdout + stderr : "" }, `gjallar ${args.join(" ")}`).toEqual({
        code: 0,
        output: "",
      });
      return stdout;
    },
  };
  beforeAll(async () => {
    const neighbours = await startNeighbours();
    const entry = openEntry(release, { ...neighbours.ports, gjallar: own.env.PORT });
    const [origin, issuer] = [`http://localhost:${own.env.PORT}`, `http://acme.localhost:${own.env.PORT}`];
    neighbours.upstream.redirectUris.push(`${issuer}/federation/partner/callback`);
    Object.assign(own.env, neighbours.env, { GJALLAR_PASSPHRASE: entry.secrets.GJALLAR_PASSPHRASE });
    Object.assign(site, { neighbours, entry, origin, issuer }, entry.json("held.json"));
    await install(site);
    return neighbours.stop;
  });
  return site;
}

/** The databases as the release left them, by its own migrations, and then `gjallar migrate`. */
async function installData({ own, entry, command }) {
  own.env.GJALLAR_SECRET = entry.secrets.GJALLAR_SECRET;
  const known = readMigrations(root);
  for (const [name, database] of Object.entries({
    master: "gjallar",
    system: "gjallar_system",
    acme: "gjallar_acme",
  })) {
    const rows = entry.rows(name);
    const released = known[name === "master" ? name : "realm"].slice(0, rows.migrations.length);
    expect(
      released.map(({ hash }) => hash),
      "A released migration must not be edited",
    ).toEqual(rows.migrations);
    await own.connect("postgres").unsafe(`create database ${database}`);
    await migrate(drizzle(own.connect(database)), released);
    await loadRows(own.connect(database), rows);
  }
  await runMigrations({ connectionString: own.env.DATABASE_URL });
  await enqueue(own.connect("gjallar"), entry.jobs);
  await command("migrate");
}

/** Into an empty deployment with another secret. The archive is opened and written again, so that its rows are as young as the data's. */
async function installArchive({ own, entry, command }) {
  const [file, { GJALLAR_PASSPHRASE }] = [join(own.folder, "acme.age"), entry.secrets];
  async function* lines() {
    let table;
    for await (const line of readArchive(entry.path("acme.age"), GJALLAR_PASSPHRASE)) {
      const isRow = line.startsWith(" ");
      if (!isRow) table = JSON.parse(line).table;
      yield isRow ? ` ${JSON.stringify(entry.adapt(JSON.parse(line), table))}\n` : `${entry.withPorts(line)}\n`;
    }
  }
  await writeArchive(file, GJALLAR_PASSPHRASE, lines());
  await command("import", "archive", file);
}

/** Every recorded row that is not in its table with all its values. */
async function lostRows({ own, entry }, name, database, leftBehind = []) {
  const sql = own.connect(database);
  const [present, lost] = [await tablesOf(sql), []];
  for (const [table, rows] of Object.entries(entry.rows(name).tables)) {
    if (leftBehind.includes(table)) continue;
    const normal = (list) =>
      JSON.parse(JSON.stringify(list).replace(/"[\dT:.-]{19,}(Z|\+00:00)"/g, (time) => Date.parse(JSON.parse(time))));
    if (present.includes(table))
      lost.push(...lossesBetween(normal(rows), normal(await rowsOf(sql, table)), true, table));
    else lost.push(`${table} is gone`);
  }
  return unintended(lost);
}

/** What holds however the realm has come here. It starts the server. */
function realmWorks(site, leftBehind = /^$/) {
  const landing = ({ url }) => url.pathname;

  test("it answers as it did", async () => {
    site.node = await site.own.start();
    const views = Object.entries(site.entry.json("views.json")).filter(([path]) => !leftBehind.test(path));
    const today = await viewsOf(site, Object.keys(Object.fromEntries(views)));
    expect(views.length).toBeGreaterThan(50);
    expect(unintended(views.flatMap(([path, view]) => lossesBetween(view, today[path], true, path)))).toEqual([]);
  });

  test("its sessions, refresh tokens and opaque tokens work, and what was revoked does not", async () => {
    const { issuer } = site;
    const [web, api] = [await connectApp(issuer, "web"), await connectApp(issuer, BILLING)];
    const { user, member } = site.entry.json("claims.json");
    const browser = new Browser({ cookie: site.cookies });
    expect((await browser.open(`${issuer}/account`)).text).toContain("user1@example.test");
    expect((await web.authorize({ prompt: "none" }, { browser })).code).toBeTruthy();
    expect((await (await connectApp(issuer, "partner")).authorize({ prompt: "none" }, { browser })).code).toBeTruthy();
    for (const [token, { accessToken }] of [
      [site.refreshToken, user],
      [site.memberRefreshToken, member],
    ]) {
      const { sub, act_org, groups, resource_access } = await web.verify(
        (await web.refresh(token)).access_token,
        BILLING,
      );
      expect(accessToken).toMatchObject(JSON.parse(JSON.stringify({ sub, act_org, groups })));
      expect([act_org, resource_access]).toEqual([accessToken.act_org, accessToken.resource_access]);
    }
    expect(await api.introspect(site.opaqueToken)).toMatchObject({ active: true, sub: user.accessToken.sub });
    await expect(web.refresh(site.revokedRefreshToken)).rejects.toMatchObject({ error: "invalid_grant" });
  });

  test("its tokens have the same claims", async () => {
    const today = await claimsOf(site.issuer);
    expect(unintended(lossesBetween(site.entry.json("claims.json"), today, false, "claims"))).toEqual([]);
  });

  test("a dynamic client refreshes, and reads its registration", async () => {
    const { client_id, registration_client_uri, registration_access_token } = site.registration;
    const agent = await connectApp(site.issuer, client_id, oauth.None());
    expect(await agent.verify((await agent.refresh(site.agentRefreshToken)).access_token, BILLING)).toMatchObject({
      client_id,
    });
    const headers = { authorization: `Bearer ${registration_access_token}` };
    expect(await (await http(registration_client_uri, { headers })).json()).toMatchObject({
      client_name: "Note taker",
    });
  });

  test("everyone signs in as before, and nobody who could not", async () => {
    const { issuer, passkey } = site;
    const signIn = async (name) => landing(await new Browser().signIn(issuer, name));
    for (const name of ["married", "boss", "hired@north.example.test"])
      expect(await signIn(name), name).toBe("/account");
    for (const name of ["maiden", "paused", "gone@north.example.test"]) expect(await signIn(name), name).toBe("/login");

    const keys = { privateKey: createPrivateKey({ key: passkey.key, format: "jwk" }) };
    const device = Object.assign(new Passkey(), passkey, { id: Buffer.from(passkey.id, "base64url"), keys });
    expect(landing(await signInWithPasskey(issuer, device))).toBe("/account");
    for (const answer of [{ totp_code: totpCode(site.totpSecret, 1) }, { recovery_code: site.recoveryCodes[0] }]) {
      const browser = new Browser();
      const asked = await browser.signIn(issuer, "codes");
      expect([landing(asked), landing(await browser.submit(asked, answer))]).toEqual(["/verify", "/account"]);
    }

    const web = await connectApp(issuer, "web");
    const request = await web.request();
    const { page } = await signInThrough(site, "partner", "guest", { from: request.url });
    expect((await web.redeem({ ...request, page })).claims.sub).toBe(site.guestId);
  });

  test("admins by script are still admins, and a directory's group still gives its role", async () => {
    const statusFor = async (name, route) => (await (await sessionClient(site.issuer, name))(route)).status;
    expect([
      await statusFor("ops", "GET /signing-keys"),
      await statusFor("adm-kim", "GET /users"),
      await statusFor("adm-kim", "GET /signing-keys"),
      await statusFor("married", "GET /users"),
    ]).toEqual([200, 200, 403, 403]);
    const web = await connectApp(site.issuer, "web");
    const { access_token } = await web.signIn(
      { scope: SCOPE, organization: "north" },
      { username: "hired@north.example.test" },
    );
    expect((await web.verify(access_token, BILLING)).resource_access[BILLING].roles).toEqual(["Clerk"]);
  });

  test("an invitation and a portal link that were handed out still work", async () => {
    const [owner, invitee] = [new Browser(), new Browser()];
    expect(landing(await owner.submit(await owner.open(site.portalUrl)))).toMatch(/^\/portal\//);
    await invitee.submit(await invitee.open(site.invitationUrl), { password: PASSWORD });
    const admin = await operatorOf(site.issuer);
    const [north] = (await admin("GET /organizations?q=north")).items;
    expect((await admin(`GET /organizations/${north.id}/members?q=invited`)).items).toHaveLength(1);
  });

  test("a webhook's failed delivery arrives under its old secret, and webhooks and actions get the same fields", async () => {
    const { neighbours, entry } = site;
    const late = await soon(() => neighbours.sentTo("/hook").find(({ body }) => body.includes(site.lateId)));
    const shapeOf = (body) =>
      JSON.parse(JSON.stringify(body), (_, part) => (typeof part === "object" && part ? part : "value"));
    const fieldsOf = (body) =>
      JSON.parse(JSON.stringify(shapeOf(body)), (_, part) => (Array.isArray(part) ? "list" : part));
    for (const [request, before] of [
      [late, entry.webhookBody],
      ...entry.actionBodies.map((before) => [actionFor(neighbours, before.client.id), before]),
    ])
      expect(fieldsOf(new Webhook(site.hookSecret).verify(request.body, request.headers))).toMatchObject(
        fieldsOf(before),
      );
    await soon(() => neighbours.sentTo("/stream").some(({ body }) => body.includes(site.lateId)));
  });
}

function logIsWhole(site) {
  test("the audit chain verifies, from the release's events to today's, and nothing has logged an error", async () => {
    await site.command("audit", "verify", "--realm", "acme");
    expect((await site.node.stop()).stdout.split("\n").filter((line) => line.includes('"level":"error"'))).toEqual([]);
  });
}

describe.each(RELEASES)("release %s", (release) => {
  describe("its data", () => {
    const site = useUpgraded(release, installData);

    test("keeps every row through the migrations", async () => {
      expect([
        ...(await lostRows(site, "master", "gjallar")),
        ...(await lostRows(site, "system", "gjallar_system")),
        ...(await lostRows(site, "acme", "gjallar_acme")),
      ]).toEqual([]);
    });

    realmWorks(site);

    test("the mail, the logout notice and the import that were queued are done", async () => {
      const { neighbours, issuer, entry } = site;
      const [reset, invitation] = [
        await soon(() => neighbours.mailTo("forgetful@example.test")[0]),
        await soon(() => neighbours.mailTo("late@example.test")[0]),
      ];
      for (const [{ to, text }, password] of [
        [reset, "a password after the upgrade"],
        [invitation, "another one after the upgrade"],
      ]) {
        const browser = new Browser();
        await browser.submit(await browser.open(entry.withPorts(/http\S+/.exec(text)[0])), { password });
        expect((await new Browser().signIn(issuer, to[0].address, password)).url.pathname).toBe("/account");
      }

      const notice = new URLSearchParams((await soon(() => neighbours.sentTo("/logout")[0])).body);
      const keys = createLocalJWKSet(entry.json("views.json")["/.well-known/jwks.json"]);
      const { payload } = await jwtVerify(notice.get("logout_token"), keys, { issuer, audience: "listener" });
      expect(payload).toMatchObject(site.endedSession);

      const admin = await operatorOf(issuer);
      await soon(async () => (await admin("GET /users?q=uploaded")).items.length);
    });

    test("every route, field, command, flag, variable and event is still offered", async () => {
      const before = site.entry.read("surface.txt");
      expect(unintended(breaksBetween(before, await surfaceOf(root, site, pathsIn(before))))).toEqual([]);
    });

    test("its manifests apply: over the realm, and as new realms", async () => {
      async function run(verb, manifest) {
        const file = join(site.own.folder, "manifest.json");
        writeFileSync(file, JSON.stringify(manifest));
        return site.command(verb, file);
      }
      const [written, exported] = [site.entry.json("manifest.json"), site.entry.json("exported.json")];
      await run("apply", exported);
      await run("plan", exported);
      await run("apply", written);
      await run("apply", { ...written, realm: { slug: "written" } });
      const issuer = site.issuer.replace("acme", "written");
      expect((await (await sessionClient(issuer, "ops"))("GET /signing-keys")).status).toBe(200);

      // An export has no secrets.
      const withSecrets = structuredClone({ ...exported, realm: { slug: "exported" } });
      await run("apply", withSecrets);
      const { realm: _, ...sections } = exported;
      const today = JSON.parse(await site.command("export", "--realm", "exported"));
      expect(unintended(lossesBetween(sections, today, true, "export"))).toEqual([]);
    });

    logIsWhole(site);
  });

  describe("its archive", () => {
    const site = useUpgraded(release, installArchive);

    test("brings back every row", async () => {
      expect(await lostRows(site, "acme", "gjallar_acme", ["realm_secrets", "imports", "import_parts"])).toEqual([]);
    });

    test("can be compared with the realm that it has made", async () => {
      const args = ["import", "archive", join(site.own.folder, "acme.age"), "--replace", "--dry-run"];
      expect(await site.command(...args)).toContain("brings back no access that it has ended");
    });

    realmWorks(site, /\/imports\//);
    logIsWhole(site);
  });
});

test("the comparisons see what is lost", () => {
  const before = "GET /a takes: q=string n=object n.x=string\nGET /a gives: id=string id!\nevents: a.b\nold: GET\n";
  const after =
    "GET /a takes: q=string q! n=object n.x=string n.x! m=object m.y!\nGET /a gives: id=string\nevents: c.d\n";
  expect(breaksBetween(before, after)).toEqual([
    "GET /a takes now q!",
    "GET /a takes now n.x!",
    "GET /a gives no longer id!",
    "events no longer a.b",
    "old is gone",
  ]);
  expect(lossesBetween({ a: [{ id: 1, b: 2 }], c: ["x"] }, { a: [{ id: 1 }, { id: 2 }], c: [], d: 1 })).toEqual([
    ".a[1].b was 2, and is undefined",
    '.c was ["x"], and is []',
  ]);
});
