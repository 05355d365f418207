import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { useOwnDeployment } from "@/lib/testing/own-deployment";
import { launch, runGjallar, unusedPort } from "@/lib/testing/processes.js";
import { findProgram } from "@/lib/testing/programs";

const pgbouncer = findProgram("pgbouncer");

describe.skipIf(!pgbouncer)("behind PgBouncer in transaction mode", () => {
  const own = useOwnDeployment();
  const pooled = {};
  let realm;

  beforeAll(async () => {
    const [direct, port] = [new URL(own.env.DATABASE_URL), await unusedPort()];
    const server = `host=127.0.0.1 port=${direct.port} user=${direct.username} password=${direct.password}`;
    const [, minor] = /PgBouncer 1\.(\d+)/.exec((await launch(["--version"], {}, pgbouncer).exited).stdout);
    const config = join(own.folder, "pgbouncer.ini");
    writeFileSync(
      config,
      [
        "[databases]",
        `* = ${server}`,
        "[pgbouncer]",
        "listen_addr = 127.0.0.1",
        `listen_port = ${port}`,
        "unix_socket_dir =",
        "auth_type = any",
        "pool_mode = transaction",
        Number(minor) >= 21 ? "max_prepared_statements = 200" : "",
      ].join("\n"),
    );
    const pooler = launch([...(process.getuid() ? [] : ["--user", "nobody"]), config], {}, pgbouncer);
    await vi.waitUntil(() => pooler.output.stderr.includes("process up"), 30_000);
    pooled.DATABASE_URL = Object.assign(new URL(direct), { port }).href;

    const first = await own.start();
    realm = await own.realm("acme");
    await first.stop();
    return () => pooler.stop("SIGKILL");
  });

  const doctor = (env) => runGjallar(["doctor"], { ...own.env, ...env });
  const machineToken = async () =>
    (await (await realm.app("worker")).post("token", { grant_type: "client_credentials" })).status;

  async function setActive(isActive) {
    const file = join(own.folder, "change.json");
    writeFileSync(file, JSON.stringify({ realm: { slug: "acme" }, clients: [{ clientId: "worker", isActive }] }));
    expect(await runGjallar(["apply", file], own.env)).toMatchObject({ code: 0 });
  }

  test("a node that cannot hear of changes caches nothing, and it and doctor say why", async () => {
    const node = await own.start(pooled);
    expect(await machineToken()).toBe(200);
    await setActive(false);
    expect(await machineToken()).toBe(401);

    await node.waitFor(/does not hear its own notifications.+GJALLAR_DIRECT_DATABASE_URL/);
    await setActive(true);
    expect(await machineToken()).toBe(200);
    expect(await node.stop()).toMatchObject({ code: 0 });
    expect((await doctor(pooled)).stdout).toMatch(/^problem +Gjallar does not hear.+\n.+GJALLAR_DIRECT_DATABASE_URL/m);
  });

  test("with GJALLAR_DIRECT_DATABASE_URL it hears, and caches", async () => {
    const env = { ...pooled, GJALLAR_DIRECT_DATABASE_URL: own.env.DATABASE_URL };
    const node = await own.start(env);
    expect(await machineToken()).toBe(200);
    // Past Gjallar, so that only a node that caches misses it.
    await realm.query("update clients set is_active = false where client_id = 'worker'");
    expect(await machineToken()).toBe(200);
    await realm.query("update clients set is_active = true where client_id = 'worker'");

    await setActive(false);
    await expect.poll(machineToken).toBe(401);
    expect((await node.stop()).stdout).not.toContain("does not hear");
    expect((await doctor(env)).stdout).toMatch(/^ok +PostgreSQL passes on the notifications/m);
  });
});
