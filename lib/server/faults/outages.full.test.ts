import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, expect, test, vi } from "vitest";
import { Browser, http } from "@/lib/testing/browser";
import { landingOf } from "@/lib/testing/import";
import { PASSWORD } from "@/lib/testing/manifest";
import { useOwnDeployment } from "@/lib/testing/own-deployment";
import { startSmtp } from "@/lib/testing/smtp";

const GJALLAR_METRICS_TOKEN = "m".repeat(32);
const own = useOwnDeployment({ GJALLAR_METRICS_TOKEN });
let node, acme, other, smtp;
beforeAll(async () => {
  smtp = await startSmtp();
  node = await own.start({ SMTP_URL: `smtp://127.0.0.1:${smtp.port}` });
  [acme, other] = [await own.realm("acme"), await own.realm("other")];
  return () => smtp.stop();
});

/** An idle connection that was cut may wait half a second before it tries again. */
const RECONNECT_MS = 600;

const outcomeOf = ({ status, headers }) => `${status} ${headers.get("retry-after")}`;
const scrape = (token = GJALLAR_METRICS_TOKEN) =>
  http(`http://127.0.0.1:${own.env.PORT}/metrics`, { headers: { authorization: `Bearer ${token}` } });

/** One request of each kind that needs the realm's database. */
async function callersOf(realm) {
  const web = await realm.app("web");
  const [{ refresh_token, access_token, browser }, flow] = [await web.signIn(), await web.authorize()];
  const askAll = async () => [
    await web.post("token", { grant_type: "refresh_token", refresh_token }),
    await web.post("token", { grant_type: "authorization_code", code: flow.code, code_verifier: flow.verifier }),
    await web.post("introspect", { token: access_token }),
    await http(web.server.userinfo_endpoint, { headers: { authorization: `Bearer ${access_token}` } }),
    await new Browser().json(`${realm.issuer}/api/account/login`, { username: "user1", password: PASSWORD }),
    await realm.admin("GET /users"),
    await browser.request(`${realm.issuer}/account`),
  ];
  return async () => (await askAll()).map(outcomeOf);
}

test("while PostgreSQL restarts the answer is 503, and afterwards all goes on, with nothing stale", async () => {
  const [ask, worker] = [await callersOf(acme), await acme.app("worker")];
  const machineToken = async () => (await worker.post("token", { grant_type: "client_credentials" })).status;
  await machineToken();
  // As by another node, whose announcement this one does not get.
  await acme.query("update clients set is_active = false where client_id = 'worker'");
  expect(await machineToken()).toBe(200);

  own.stopDatabase();
  expect(await ask()).toEqual(Array(7).fill("503 5"));
  expect([(await http(`${node.origin}/health/ready`)).status, (await scrape()).status]).toEqual([503, 200]);
  await own.startDatabase();

  await expect.poll(machineToken).toBe(401);
  await sleep(RECONNECT_MS);
  expect(await ask()).toEqual(Array(7).fill("200 null"));
  await new Browser().json(`${acme.issuer}/api/account/forgot-password`, { email: "user1@example.test" });
  await expect.poll(() => smtp.received).toHaveLength(1);
});

test("refreshes that a restart meets are answered or put off, and never refused", async () => {
  const web = await acme.app("web");
  const [seen, chains] = [new Set(), []];
  for (const _ of Array(4)) chains.push({ token: (await web.signIn()).refresh_token, isThrough: false });
  let isBack = false;
  const running = chains.map(async (chain) => {
    while (!chain.isThrough) {
      const wasBack = isBack;
      const reply = await web.post("token", { grant_type: "refresh_token", refresh_token: chain.token });
      seen.add(outcomeOf(reply));
      Object.assign(chain, { token: reply.refresh_token ?? chain.token, isThrough: wasBack && reply.status !== 503 });
    }
  });
  await vi.waitUntil(() => seen.size, 30_000);
  await own.crashDatabase();
  await vi.waitUntil(() => seen.size > 1, 30_000);
  await own.startDatabase();
  isBack = true;
  await Promise.all(running);
  expect([...seen].sort()).toEqual(["200 null", "503 5"]);
  await sleep(RECONNECT_MS);
});

test("a realm whose database is down answers 503, and the others serve", async () => {
  const [ask, askOther, server] = [await callersOf(acme), await callersOf(other), own.connect("postgres")];
  await server`alter database gjallar_acme allow_connections false`;
  await server`select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = 'gjallar_acme'`;
  expect([await ask(), await askOther()]).toEqual([Array(7).fill("503 5"), Array(7).fill("200 null")]);
  await server`alter database gjallar_acme allow_connections true`;
  expect(await ask()).toEqual(Array(7).fill("200 null"));
});

test("a realm whose database hangs under a flood sheds what is too much, and the others serve", async () => {
  const [web, askOther, blocker] = [await acme.app("web"), await callersOf(other), own.connect("gjallar_acme")];
  await web.post("introspect", { token: "a" });
  const replies = [];
  let flood;
  await blocker.begin(async (tx) => {
    await tx`lock table opaque_tokens, rate_limits`;
    const ask = (n) =>
      n % 10
        ? web.post("introspect", { token: "a" })
        : new Browser().json(`${acme.issuer}/api/account/login`, { username: `u${n}`, password: "a" });
    flood = Promise.all(Array.from({ length: 700 }, async (_, n) => replies.push(outcomeOf(await ask(n)))));
    await vi.waitUntil(() => replies.length >= 150, 30_000);
    expect(replies.slice(0, 150)).toEqual(Array(150).fill("503 1"));
    expect(await askOther()).toEqual(Array(7).fill("200 null"));
  });
  await flood;
  expect(await landingOf(acme, "user2")).toBe("/account");
});

test("requests that are pipelined are answered in turn, and leave no count behind if their caller hangs up", async () => {
  const send = (count) => {
    const socket = connect(Number(own.env.PORT), "127.0.0.1").on("error", () => {});
    socket.write(`GET /login HTTP/1.1\r\nhost: ${new URL(acme.issuer).host}\r\n\r\n`.repeat(count));
    return socket;
  };
  let text = "";
  const patient = send(3).on("data", (chunk) => {
    text += chunk;
  });
  await expect.poll(() => text.match(/HTTP\/1\.1 200/g)).toHaveLength(3);
  patient.destroy();
  await Promise.all(
    [20, 600].map((count) => new Promise((resolve) => send(count).end().resume().on("close", resolve))),
  );
  await expect.poll(async () => (await scrape()).text()).toMatch(/^gjallar_requests_in_flight\S+ 0$/m);
  expect(await landingOf(acme, "user2")).toBe("/account");
});

test("metrics take their token, and count by route and realm", async () => {
  expect([(await scrape("wrong")).status, (await http(`${acme.issuer}/metrics`)).status]).toEqual([401, 401]);
  await http(`${acme.issuer}/a-path-that-someone-chose`);
  const text = await (await scrape()).text();
  for (const line of [
    /^gjallar_request_duration_seconds_count\{route="\/connect\/token",status="200"\} \d/m,
    /^gjallar_realm_requests_total\{realm="acme",status="4xx"\} \d/m,
    /^gjallar_requests_in_flight\S+ 0$/m,
    /^gjallar_jobs\{state="waiting"\} \d/m,
    /^process_resident_memory_bytes \d/m,
  ])
    expect(text).toMatch(line);
  expect(text).not.toContain("someone-chose");
});

test("with several workers, any one answers for all", async () => {
  await node.stop();
  const workers = await own.start({ GJALLAR_WORKERS: "2" });
  await Promise.all(Array.from({ length: 20 }, () => http(`${acme.issuer}/.well-known/jwks.json`)));
  expect(await (await scrape()).text()).toContain('gjallar_realm_requests_total{realm="acme",status="2xx"} 20');
  await workers.stop();
});
