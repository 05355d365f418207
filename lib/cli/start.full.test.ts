import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { request as httpRequest } from "node:http";
import { createServer } from "node:net";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { request } from "undici";
import { describe, expect, onTestFinished, test } from "vitest";
import { runtime } from "@/lib/platform/runtime";
import { Browser, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { PASSWORD, standardManifest } from "@/lib/testing/manifest";
import {
  launch,
  launchGjallar,
  removeFolder,
  runGjallar,
  startGjallar,
  temporaryFolder,
  unusedPort,
} from "@/lib/testing/processes.js";
import { newSlug } from "@/lib/testing/realm";

useDeployment();

function dataDir() {
  const folder = temporaryFolder();
  onTestFinished(() => removeFolder(folder));
  return { GJALLAR_DATA_DIR: folder };
}

async function start(env) {
  const server = await startGjallar(env);
  onTestFinished(() => server.stop());
  return server;
}

const lockFile = (env) => join(env.GJALLAR_DATA_DIR, "postgres/postmaster.pid");
const postgresPid = (env) => Number.parseInt(readFileSync(lockFile(env), "utf8"), 10);
const statusOf = (url) =>
  http(url).then(
    ({ status }) => status,
    () => "down",
  );
const landsOn = async (origin) => (await new Browser().signIn(origin, "owner@example.test")).url.pathname;

async function setUpAdmin(link) {
  const browser = new Browser();
  await browser.submit(await browser.open(link), { email: "owner@example.test", password: PASSWORD });
  return browser;
}

describe("with the embedded database", () => {
  test("it prints a link until there is an admin, keeps its data, and stops the database with itself", async () => {
    const first = await start(dataDir());
    expect(
      (await request(`http://127.0.0.1:${first.env.PORT}/.well-known/jwks.json`, { headers: { host: "[::1]" } }))
        .statusCode,
    ).toBe(200);
    const browser = await setUpAdmin(first.link);
    expect(await first.stop()).toMatchObject({ code: 0, stderr: "" });
    expect(existsSync(lockFile(first.env))).toBe(false);

    expect(await runGjallar(["migrate"], first.env)).toEqual({ code: 0, stdout: "system: up to date\n", stderr: "" });
    expect(existsSync(lockFile(first.env))).toBe(false);
    const changed = await runGjallar(["start"], { ...first.env, GJALLAR_SECRET: "x".repeat(32) });
    expect([changed.code, changed.stderr, existsSync(lockFile(first.env))]).toEqual([
      1,
      expect.stringMatching(/^GJALLAR_SECRET is not the secret .*\.\n$/),
      false,
    ]);

    const second = await start(first.env);
    expect(second.link).toBeUndefined();
    expect((await browser.open(`${second.origin}/admin`)).url.pathname).toBe("/admin");
  });

  test("it recovers from kill -9 of the app, of the database, and of both", async () => {
    const first = await start(dataDir());
    const { env, origin } = first;
    await setUpAdmin(first.link);
    await first.stop("SIGKILL");

    const second = await start(env);
    expect(await landsOn(origin)).toBe("/admin");
    const killed = postgresPid(env);
    process.kill(killed, "SIGKILL");
    await expect.poll(async () => postgresPid(env) !== killed && (await statusOf(`${origin}/health/ready`))).toBe(200);
    expect(await landsOn(origin)).toBe("/admin");

    await second.stop("SIGKILL");
    process.kill(postgresPid(env), "SIGKILL");
    const third = await start(env);
    expect(await landsOn(origin)).toBe("/admin");
    expect([(await third.stop()).code, existsSync(lockFile(env))]).toEqual([0, false]);
  });

  test("an interrupted command changes nothing, and stops the database that it started", async () => {
    const env = dataDir();
    await runGjallar(["migrate"], env);
    const users = Array.from({ length: 2000 }, (_, index) => ({
      userName: `u${index}`,
      email: `u${index}@example.test`,
      password: PASSWORD,
    }));
    const file = join(env.GJALLAR_DATA_DIR, "realm.json");
    writeFileSync(file, JSON.stringify({ realm: { slug: "acme" }, users }));
    const command = launchGjallar(["apply", file], env);
    const databases = () => readdirSync(join(env.GJALLAR_DATA_DIR, "postgres/base")).length;
    await expect.poll(databases).toBe(databases() + 1);
    expect([(await command.stop("SIGINT")).code, existsSync(lockFile(env))]).toEqual([1, false]);
    expect((await runGjallar(["migrate"], env)).stdout).toBe("system: up to date\n");
  });

  test("SIGTERM to npm start lets a running request finish, and exits 0", async () => {
    const env = { ...dataDir(), PORT: String(await unusedPort()) };
    const npm = launch(["start"], env, "npm");
    onTestFinished(() => npm.stop());
    await npm.waitFor(/bootstrap/);
    const slow = httpRequest(`http://127.0.0.1:${env.PORT}/connect/token`, {
      method: "POST",
      headers: { expect: "100-continue", "content-type": "application/x-www-form-urlencoded" },
    });
    await once(slow, "continue");

    npm.child.kill("SIGTERM");
    await expect.poll(() => statusOf(`http://127.0.0.1:${env.PORT}/health/live`)).toBe("down");
    const [response] = await once(slow.end("client_id=nobody"), "response");
    expect([response.resume().statusCode, (await npm.exited).code, existsSync(lockFile(env))]).toEqual([401, 0, false]);
  });

  test("several workers share the port, and one that dies is replaced", async () => {
    const server = await start({ ...dataDir(), GJALLAR_WORKERS: "2" });
    await setUpAdmin(server.link);
    async function workersSeen() {
      await Promise.all(
        [1, 2, 3, 4].map(() =>
          request(`${server.origin}/.well-known/jwks.json`, { reset: true }).then(
            ({ body }) => body.dump(),
            () => {},
          ),
        ),
      );
      return new Set([...server.output.stdout.matchAll(/"pid":(\d+),"requestId"/g)].map(([, pid]) => Number(pid)));
    }
    await expect.poll(async () => (await workersSeen()).size).toBe(2);
    process.kill([...(await workersSeen())][0], "SIGKILL");
    await server.waitFor(/A worker died/);
    await expect.poll(async () => (await workersSeen()).size).toBe(3);
    expect([(await server.stop()).code, existsSync(lockFile(server.env))]).toEqual([0, false]);
  });
});

describe("with an outside database", () => {
  /** The run's own server stands in for it, with a new role that is no superuser. */
  async function outside(rights = "createdb") {
    const name = newSlug();
    await runtime().master.execute(sql.raw(`create role ${name} login password 'db-password' ${rights}`));
    const DATABASE_URL = `postgres://${name}:db-password@${new URL(runtime().databaseUrl).host}/${name}`;
    return { ...dataDir(), DATABASE_URL, GJALLAR_SECRET: "s".repeat(32), GJALLAR_DB_CONNECTIONS: "8", name };
  }

  test("two nodes start at once on a missing database, and on HTTPS set only __Host- cookies", async () => {
    const env = { ...(await outside()), GJALLAR_PUBLIC_URL: "https://id.example.test" };
    env.DATABASE_URL += "?sslmode=prefer";
    const [one, two] = await Promise.all([start(env), start(env)]);
    expect(one.link).toMatch(/^https:\/\/id\.example\.test\/bootstrap\?token=/);
    const body = new URLSearchParams({
      token: new URL(one.link).searchParams.get("token"),
      email: "owner@example.test",
      password: PASSWORD,
    });
    const { headers } = await http(`${two.origin}/api/account/bootstrap-admin`, { method: "POST", body });
    expect(headers.get("strict-transport-security")).toBe("max-age=31536000");
    expect(
      headers
        .getSetCookie()
        .map(
          (cookie) =>
            /^__Host-gjallar\.(\w+)=[^;]*; Max-Age=\d+; Path=\/; HttpOnly; Secure; SameSite=Lax$/.exec(cookie)?.[1],
        ),
    ).toEqual(["session", "device", "challenge", "form"]);
    expect(
      (await http(`${one.origin}/admin`, { headers: { cookie: headers.getSetCookie()[0].split(";")[0] } })).status,
    ).toBe(200);
    expect(existsSync(join(env.GJALLAR_DATA_DIR, "postgres"))).toBe(false);
  });

  test("more realms than connections are all served, within the budget", async () => {
    const env = await outside();
    const server = await start(env);
    const slugs = Array.from({ length: 6 }, newSlug);
    for (const slug of slugs) {
      const file = join(env.GJALLAR_DATA_DIR, slug);
      writeFileSync(file, JSON.stringify(standardManifest(slug)));
      expect((await runGjallar(["apply", file], server.env)).code).toBe(0);
    }
    // From here on PostgreSQL itself refuses a connection beyond the budget, less the one kept for an embedded server.
    await runtime().master.execute(sql.raw(`alter role ${env.name} connection limit 7`));
    const pages = await Promise.all(
      [...slugs, ...slugs, ...slugs].map((slug) =>
        new Browser().signIn(`http://${slug}.localhost:${server.env.PORT}`, "admin"),
      ),
    );
    expect(new Set(pages.map(({ status, url }) => `${status} ${url.pathname}`))).toEqual(new Set(["200 /admin"]));
  });

  test("while the database is away it is live but not ready and answers 503; then it carries on", async () => {
    const env = await outside();
    const { origin } = await start(env);
    await runtime().master.execute(
      sql.raw(
        `alter role ${env.name} connection limit 0; select pg_terminate_backend(pid) from pg_stat_activity where usename = '${env.name}'`,
      ),
    );
    await runtime().master.execute(
      sql.raw(`select pg_terminate_backend(pid, 5000) from pg_stat_activity where usename = '${env.name}'`),
    );
    const statuses = () =>
      Promise.all(["/health/live", "/health/ready", "/.well-known/jwks.json"].map((path) => statusOf(origin + path)));
    await expect.poll(statuses).toEqual([200, 503, 503]);
    await runtime().master.execute(sql.raw(`alter role ${env.name} connection limit -1`));
    await expect.poll(statuses, { timeout: 60_000 }).toEqual([200, 200, 200]);
  });

  test.each([
    ["no CREATEDB right", () => outside(""), /needs the CREATEDB right/],
    [
      "a wrong password",
      async () =>
        ((env) => ({ ...env, DATABASE_URL: env.DATABASE_URL.replace("db-password", "db-password2") }))(await outside()),
      /refused the connection/,
    ],
    [
      "nothing listening",
      async () => ({
        ...(await outside()),
        DATABASE_URL: `postgres://u:db-password@127.0.0.1:${await unusedPort()}/gjallar`,
      }),
      /cannot be reached/,
    ],
    ["no secret", async () => ({ ...(await outside()), GJALLAR_SECRET: "" }), /GJALLAR_SECRET is required/],
  ])("%s is one sentence", async (_, environment, sentence) => {
    const { code, stderr } = await runGjallar(["start"], {
      ...(await environment()),
      PORT: String(await unusedPort()),
    });
    expect([code, stderr]).toEqual([1, expect.stringMatching(sentence)]);
    expect(stderr).toMatch(/^.+\.\n$/);
    expect(stderr).not.toContain("db-password");
  });
});

test("a taken port is one sentence, and starts nothing", async () => {
  const squatter = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void squatter.close());
  await once(squatter, "listening");
  const env = { ...dataDir(), PORT: String(squatter.address().port) };
  expect(await runGjallar(["start"], env)).toMatchObject({
    code: 1,
    stderr: `Port ${env.PORT} is already in use; stop what is using it, or set PORT to another.\n`,
  });
  expect(existsSync(join(env.GJALLAR_DATA_DIR, "postgres"))).toBe(false);
});
