import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, beforeEach, expect, test, vi } from "vitest";
import { boot } from "@/lib/platform/boot";
import { readConfig } from "@/lib/platform/config";
import { Shutdown } from "@/lib/platform/shutdown";
import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import { Browser } from "@/lib/testing/browser";
import { sharedEnv } from "@/lib/testing/deployment";
import {
  eventsOf,
  sessionCount,
  showPasskeyOn,
  signedInUser,
  signInWithPasskey,
  userWithPasskey,
} from "@/lib/testing/factors";
import { codeIn, mailTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS } from "@/lib/testing/manifest";
import { root, runGjallar, startGjallar } from "@/lib/testing/processes.js";
import { createTestRealm, sessionClient } from "@/lib/testing/realm";
import { startWebHost } from "@/lib/testing/web-host";

// These addresses only ever stand in a header. The bundled database has them in the United States and in Germany.
const [US, DE] = ["8.8.8.8", "193.99.144.80"];
const [TOR, CLOUD, BAD] = ["192.0.2.1", "198.51.100.7", "203.0.113.9"];
const FIREFOX = (version) => `Mozilla/5.0 (X11; Linux x86_64; rv:${version}.0) Gecko/20100101 Firefox/${version}.0`;
const HEADLESS =
  "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) HeadlessChrome/140.0.0.0 Safari/537.36";

const shutdown = new Shutdown();
let realm, node, host;

// A second node of the run's deployment, behind a proxy and with lists.
beforeAll(async () => {
  host = await startWebHost(sharedEnv.NODE_EXTRA_CA_CERTS);
  function file(name, text, encoding = "utf8") {
    writeFileSync(join(sharedEnv.GJALLAR_DATA_DIR, name), text, encoding);
    return join(sharedEnv.GJALLAR_DATA_DIR, name);
  }
  const { PORT: _, ...shared } = sharedEnv;
  node = await startGjallar({
    ...shared,
    ...{ GJALLAR_DB_CONNECTIONS: "12", GJALLAR_TRUSTED_PROXIES: "127.0.0.1", GJALLAR_BOT_SCORE_HEADER: "X-Bot-Score" },
    GJALLAR_TOR_LIST: host.serve("/exits", { body: `${TOR}\n` }),
    GJALLAR_DATACENTER_LIST: file("clouds.csv", "\uFEFFrange;owner\r\n198.51.100.0/24;Cloud\r\n", "utf16le"),
    GJALLAR_BAD_IP_LIST: file("bad.txt", BAD),
    GJALLAR_BREACHED_EMAIL_LIST: file("breached.txt", "leaked@example.test"),
  });
  await boot(readConfig(root, { ...node.env, GJALLAR_DB_CONNECTIONS: "8" }), shutdown);
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS, nativeGrants: { enabled: true } } });
  await vi.waitUntil(
    async () => (await realm.change("GET /risk/sources")).signals.every(({ hasSource }) => hasSource),
    30_000,
  );
}, 90_000);
afterAll(async () => {
  await node.stop();
  await shutdown.run();
  host.stop();
});
beforeEach(() =>
  realm.set({ risk: DEFAULT_SETTINGS.risk, geo: DEFAULT_SETTINGS.geo, signIn: DEFAULT_SETTINGS.signIn }),
);

const from = (ip, more = {}) => new Browser({ "x-forwarded-for": ip, "user-agent": FIREFOX(140), ...more });
const latest = async ({ id }) => (await realm.change(`GET /risk/decisions?user=${id}`)).items[0];

async function signIn(user, browser) {
  const page = await browser.signIn(realm.issuer, user.userName);
  return { page, browser, ...(await latest(user)) };
}

test.each([
  [{}, from(US), {}],
  [{}, from(TOR), { tor_exit: 35 }],
  [{}, from(CLOUD), { datacenter_ip: 20 }],
  [{}, from(US, { "user-agent": HEADLESS }), { headless_ua: 30 }],
  [{}, from(US, { "x-bot-score": "71" }), { bot_score_high: 35 }],
  [{}, from(US, { "x-bot-score": "70" }), {}],
  [{}, new Browser({ "x-bot-score": "99", "x-forwarded-for": TOR }, "127.0.0.2"), {}],
  [{ email: "Leaked@example.test" }, from(US), { breached_email: 20 }],
])("first sign-in %# gets its points, and nothing about it is new", async (fields, browser, points) => {
  const outcome = await signIn(await realm.newUser(fields), browser);
  expect([outcome.points, outcome.decision, outcome.isAdmitted]).toEqual([points, "allow", true]);
});

test("history makes a device, a network and a country known, and only a session makes history", async () => {
  const user = await realm.newUser();
  await signIn(user, from(US));
  expect((await signIn(user, from("8.8.8.9", { "user-agent": FIREFOX(141) }))).points).toEqual({});
  expect((await signIn(user, from("8.8.4.4", { "user-agent": "Shop/2.1" }))).points).toEqual({
    new_device: 15,
    new_ip_block: 10,
  });
  for (const _ of [1, 2])
    expect(await signIn(user, from(DE))).toMatchObject({
      points: { impossible_travel: 40, new_country: 25, new_ip_block: 10 },
      score: 75,
      decision: "step_up",
      country: "DE",
    });
  await realm.age("known_traits", "last_seen_at", "61 minutes");
  expect(await signIn(user, from(DE))).toMatchObject({ score: 35, decision: "allow" });
});

test("the tenth attempt in five minutes is a burst", async () => {
  const user = await realm.newUser();
  for (let attempt = 1; attempt < 9; attempt++) await from(US).signIn(realm.issuer, user.userName, "a wrong password");
  expect([(await signIn(user, from(US))).fired, (await signIn(user, from(US))).fired]).toEqual([
    [],
    ["velocity_burst"],
  ]);
});

test("without a second factor, a step up is a code that is mailed for this one attempt", async () => {
  const user = await realm.newUser();
  const { page, browser, id } = await signIn(user, from(BAD));
  const email_code = codeIn(await mailTo(user.email, /looks unusual/));
  const other = await signIn(user, from(BAD));
  expect((await other.browser.submit(other.page, { email_code })).url.search).toContain("wrong_code");
  expect((await browser.open(`${realm.issuer}/setup/authenticator`)).url.pathname).toBe("/verify");
  expect([page.url.pathname, await sessionCount(realm, user)]).toEqual(["/verify", 0]);

  expect((await browser.submit(page, { email_code })).url.pathname).toBe("/account");
  expect(await realm.change(`GET /risk/decisions/${id}`)).toMatchObject({ isAdmitted: true, score: 75 });
  expect((await realm.change(`GET /users/${user.id}/sessions`)).items).toMatchObject([{ amr: ["pwd", "otp"] }]);
  expect((await eventsOf(realm, "auth.step_up_required", user))[0].metadata).toMatchObject({
    required_method: "email_code",
    reasons: ["known_bad_ip"],
  });
});

test("a mailed code does not stand in for the second factor that the realm requires", async () => {
  await realm.set({ signIn: { require: "mfa" } });
  const user = await realm.newUser();
  const { page, browser } = await signIn(user, from(BAD));
  const next = await browser.submit(page, { email_code: codeIn(await mailTo(user.email, /looks unusual/)) });
  expect([next.text.includes("Protect your account"), await sessionCount(realm, user)]).toEqual([true, 0]);
});

test("whoever has a passkey steps up with it, and needs no more if they began with it", async () => {
  await realm.set({ risk: { blockAt: 101 } });
  const user = await userWithPasskey(realm);
  const { page, browser } = await signIn(user, from(BAD));
  expect((await showPasskeyOn(browser, page, user.passkey)).url.pathname).toBe("/account");
  expect((await signInWithPasskey(realm.issuer, user.passkey, {}, from(BAD))).url.pathname).toBe("/account");
  expect(await latest(user)).toMatchObject({ method: "passkey", decision: "step_up", isAdmitted: true });
});

test("a mailed code stands in for a passkey after a password, and not after another mail", async () => {
  await realm.set({ risk: { blockAt: 101 } });
  const user = await userWithPasskey(realm);
  const { page, browser } = await signIn(user, from(BAD));
  expect(
    (await browser.submit(page, { email_code: codeIn(await mailTo(user.email, /looks unusual/)) })).url.pathname,
  ).toBe("/account");

  const other = from(BAD);
  const form = await other.sendTo(await other.open(`${realm.issuer}/login/email`), "email-otp/request", {
    email: user.email,
  });
  const held = await other.submit(form, { email: user.email, code: codeIn(await mailTo(user.email, /^\d{6}$/m)) });
  expect([held.url.pathname, held.html.includes('name="email_code"')]).toEqual(["/verify", false]);
});

test("a native app steps up, and is blocked, through the token endpoint", async () => {
  await realm.patch("clients", "native", { grantTypes: ["urn:gjallar:otp"] });
  const app = await realm.app("native");
  const grant = (name, params, headers) =>
    app.post("token", { grant_type: `urn:gjallar:${name}`, client_id: "native", ...params }, headers);
  async function attempt({ email }, headers) {
    await new Browser().json(`${realm.issuer}/api/account/native/otp/request`, { email, clientId: "native" });
    return grant(
      "otp",
      { username: email, otp_code: codeIn(await mailTo(email)) },
      { "x-forwarded-for": BAD, ...headers },
    );
  }
  const user = await realm.newUser();
  const { mfa_token, ...held } = await attempt(user);
  expect([held.error, held.mfa_methods, await sessionCount(realm, user)]).toEqual(["mfa_required", ["email_code"], 0]);
  expect(
    await grant("mfa", { mfa_token, email_code: codeIn(await mailTo(user.email, /looks unusual/)) }, {}),
  ).toHaveProperty("access_token");
  expect(await attempt(await realm.newUser(), { "x-bot-score": "99" })).toMatchObject({
    error: "invalid_grant",
    error_code: "blocked_by_risk_policy",
  });
});

test("a block is a 403 with advice, and an operator's link gets past it", async () => {
  const user = await realm.newUser();
  const { page, score } = await signIn(user, from(BAD, { "user-agent": HEADLESS }));
  expect([page.status, score, await sessionCount(realm, user)]).toEqual([403, 100, 0]);
  expect(page.text).toContain("usual device");
  expect((await eventsOf(realm, "auth.blocked_by_risk_policy", user))[0].metadata.reasons.sort()).toEqual([
    "headless_ua",
    "known_bad_ip",
  ]);

  const { stdout } = await runGjallar(
    ["recover", "magic-link", "--user", user.userName, "--realm", realm.slug],
    node.env,
  );
  const browser = from(BAD, { "user-agent": HEADLESS });
  await browser.submit(await browser.open(/http\S+/.exec(stdout)[0]));
  expect(await sessionCount(realm, user)).toBe(1);
});

test("the geo policy blocks or alerts, and a travel grant lifts the block for its user and time", async () => {
  const [user, other] = [await realm.newUser(), await realm.newUser()];
  await realm.set({ geo: { mode: "block", rule: "allow", countries: ["us"] } });
  const grant = (fields) => realm.change("POST /risk/travel-grants", { userId: user.id, countries: ["DE"], ...fields });
  await grant({ startsOn: "2199-01-01" });
  await grant({ startsOn: "2020-01-01" });
  expect(await signIn(user, from(DE))).toMatchObject({ decision: "geo_block", page: { status: 403 } });
  const { id } = await grant();
  expect(await signIn(user, from(DE))).toMatchObject({ decision: "allow", travelGrantId: id });
  expect((await signIn(other, from(DE))).decision).toBe("geo_block");
  expect((await signIn(other, from("10.0.0.1"))).decision).toBe("allow");

  await realm.set({ geo: { mode: "alert" } });
  expect((await signIn(other, from(DE))).points).toEqual({ country_in_policy_alert: 20, new_ip_block: 10 });
  const admin = await sessionClient(realm.issuer, "admin");
  expect((await admin("PATCH /settings", { geo: { mode: "block", rulesOutUnknown: true } })).body.detail).toContain(
    "where you are now",
  );
  expect((await admin("PATCH /settings", { geo: { countries: ["UK"] } })).status).toBe(400);
});

test("a stale refresh is judged only once that signal is on", async () => {
  const [web, { browser, ...user }] = [await realm.app("web"), await signedInUser(realm)];
  let { refresh_token } = await web.signIn({}, { browser });
  async function refreshAfterRest() {
    await realm.age("grants", "last_active_at", "15 days");
    ({ refresh_token } = await web.refresh(refresh_token));
    return latest(user);
  }
  expect((await refreshAfterRest()).method).toBe("password");
  await realm.set({ risk: { disabledSignals: [] } });
  expect(await refreshAfterRest()).toMatchObject({
    method: "refresh",
    points: { stale_session: 10 },
    decision: "allow",
  });
  await realm.set({ risk: { weights: { stale_session: 50 } } });
  await expect(refreshAfterRest()).rejects.toMatchObject({ cause: { error_code: "policy_violation_session_stale" } });
  await realm.set({ risk: { weights: {} } });
  await expect(refreshAfterRest()).rejects.toMatchObject({ error: "invalid_grant" });
});

test("a policy can be tried, and replayed over what has happened, without being saved", async () => {
  const own = await createTestRealm({ settings: { risk: { disabledSignals: ["tor_exit"] } } });
  for (const [name, ip] of [
    ["user1", TOR],
    ["user2", TOR],
    ["admin", DE],
  ])
    await from(ip).signIn(own.issuer, name);
  await from(BAD).signIn(own.issuer, "user1");
  await from(BAD, { "x-bot-score": "99" }).signIn(own.issuer, "user2");
  await from(US).signIn(own.issuer, "nobody");
  expect(
    (await own.change("GET /risk/stats")).days.reduce(
      (sum, day) => sum.map((count, at) => count + Object.values(day)[at + 1]),
      [0, 0, 0, 0],
    ),
  ).toEqual([3, 1, 1, 1]);

  const draft = { risk: { disabledSignals: [], stepUpAt: 30 }, geo: { mode: "block", countries: ["DE"] } };
  expect(await own.change("POST /risk/test", { ...draft, signals: ["tor_exit", "new_device"] })).toEqual({
    decision: "step_up",
    score: 50,
    points: { tor_exit: 35, new_device: 15 },
  });
  expect(await own.change("POST /risk/replay", {})).toEqual({ total: 5, changes: [], examples: [] });
  const { changes, examples } = await own.change("POST /risk/replay", draft);
  expect(changes).toEqual([
    { from: "allow", to: "step_up", count: 2 },
    { from: "allow", to: "geo_block", count: 1 },
  ]);
  expect((await own.change(`GET /risk/decisions/${examples[1].id}`)).userName).toBe("admin");
  expect((await own.change("GET /settings")).risk.stepUpAt).toBe(50);
});

test("on a node without sources, those signals say so and never fire", async () => {
  const origin = realm.issuer.replace(node.env.PORT, sharedEnv.PORT);
  const user = await realm.newUser();
  await from(BAD, { "x-bot-score": "99" }).signIn(origin, user.userName);
  expect(await latest(user)).toMatchObject({
    fired: [],
    withoutSource: ["tor_exit", "datacenter_ip", "known_bad_ip", "breached_email", "bot_score_high"],
  });
});
