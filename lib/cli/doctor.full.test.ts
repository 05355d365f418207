import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { createServer } from "node:https";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { http } from "@/lib/testing/browser";
import { useOwnDeployment } from "@/lib/testing/own-deployment";
import { runGjallar, unusedPort } from "@/lib/testing/processes.js";
import { startSmtp } from "@/lib/testing/smtp";
import { writeCertificate } from "@/lib/testing/web-host";

const own = useOwnDeployment();
const doctor = (more = {}) => runGjallar(["doctor"], { ...own.env, ...more });
const problemsIn = ({ stdout }) =>
  stdout.match(/^problem.*(\n {9}.*)?/gm)?.map((text) => text.replace(/\s+/g, " ")) ?? [];

let certificate;
beforeAll(async () => {
  certificate = await writeCertificate(own.folder);
});

test("it creates and migrates nothing, and says what would", async () => {
  const absent = join(own.folder, "absent");
  expect(await doctor({ DATABASE_URL: "", GJALLAR_DATA_DIR: absent })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(`There is no deployment in ${absent}.`),
  });
  expect(existsSync(absent)).toBe(false);

  expect(problemsIn(await doctor())).toEqual([expect.stringContaining("The database gjallar does not exist.")]);
  await own.connect("postgres")`create database gjallar`;
  expect(problemsIn(await doctor())).toEqual(["problem The database gjallar is empty. Run `gjallar migrate`."]);
  expect(await own.connect("gjallar")`select from pg_tables where schemaname = 'public'`).toHaveLength(0);
});

test("a sound deployment has no problem, and each fault is named with its fix", async () => {
  const [node, smtp] = [await own.start(), await startSmtp()];
  await own.realm("acme");
  const mail = {
    SMTP_URL: `smtp://someone:mail-password@127.0.0.1:${smtp.port}`,
    GJALLAR_MAIL_FROM: "id@example.test",
  };
  const sound = await doctor({ ...mail, SMTP_URL: `smtp://127.0.0.1:${smtp.port}` });
  expect(sound).toMatchObject({ code: 0, stdout: expect.stringContaining("Problems: 0. Warnings: 1.") });
  expect(sound.stdout).toContain("gjallar recover bootstrap-admin --realm system");
  expect(sound.stdout).toContain("So does the address of every other realm.");

  expect(problemsIn(await doctor({ GJALLAR_SECRET: "x".repeat(32) }))).toEqual([
    expect.stringContaining("GJALLAR_SECRET is not"),
  ]);
  const stranger = await http(`${node.origin}/health/echo`, { headers: { "x-gjallar-ticket": "made up" } });
  expect(stranger.status).toBe(404);

  await Promise.all([node.stop(), smtp.stop()]);
  const sql = own.connect("postgres");
  await sql`alter database gjallar set synchronous_commit = off`;
  await sql`drop database gjallar_acme with (force)`;
  const broken = await doctor({ ...mail, GJALLAR_DB_CONNECTIONS: "500" });
  await sql`alter database gjallar reset all`;
  await own.connect("gjallar")`update realms set is_active = false where slug = 'acme'`;
  expect(broken.code).toBe(1);
  expect(problemsIn(broken)).toEqual([
    expect.stringMatching(/may take 500.+GJALLAR_DB_CONNECTIONS/),
    expect.stringContaining("synchronous_commit off"),
    expect.stringContaining("gjallar_acme of the realm acme cannot be used"),
    expect.stringMatching(/cannot be reached from here: .*ECONNREFUSED.+Start Gjallar/),
    expect.stringMatching(/mail server.+SMTP_URL/),
  ]);
  expect(broken.stdout).not.toMatch(/mail-password|db-password/);
});

test("it finds what a proxy gets wrong", async () => {
  const port = await unusedPort();
  const behind = { GJALLAR_PUBLIC_URL: `https://localhost:${port}`, NODE_EXTRA_CA_CERTS: certificate };
  await own.start({ ...behind, GJALLAR_TRUSTED_PROXIES: "127.0.0.2" });
  const appended = ({ headers, socket }) => ({
    "x-forwarded-for": `${headers["x-forwarded-for"]}, ${socket.remoteAddress}`,
  });
  let way;
  const tls = { cert: readFileSync(certificate), key: readFileSync(`${certificate}.key`) };
  const proxy = createServer(tls, (incoming, reply) => {
    const headers = { ...incoming.headers, ...way.headers(incoming) };
    const to = { host: "127.0.0.1", port: own.env.PORT, localAddress: way.from, path: incoming.url, headers };
    request(to, (answer) => answer.pipe(reply.writeHead(answer.statusCode, answer.headers))).end();
  });
  await once(proxy.listen(port, "127.0.0.1"), "listening");
  onTestFinished(() => proxy.close().closeAllConnections());
  const through = async (from, headers, more = {}) => {
    way = { from, headers };
    return problemsIn(await doctor({ ...behind, ...more })).join("\n");
  };

  expect(await through("127.0.0.2", appended)).toBe("");
  expect(await through("127.0.0.3", appended)).toContain("Add 127.0.0.3 to GJALLAR_TRUSTED_PROXIES.");
  expect(await through("127.0.0.2", () => ({}))).toContain("callers can claim any address");
  expect(await through("127.0.0.2", (incoming) => ({ ...appended(incoming), host: "inner" }))).toContain(
    "arrives as one for inner",
  );
  expect(await through("127.0.0.2", appended, { NODE_EXTRA_CA_CERTS: "" })).toContain("Give the proxy a certificate");
  expect(await through("127.0.0.2", appended, { GJALLAR_PUBLIC_URL: own.env.GJALLAR_PUBLIC_URL })).toContain(
    "its issuer and links are wrong",
  );
});
