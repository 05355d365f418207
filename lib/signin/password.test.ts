import { availableParallelism } from "node:os";
import { request } from "undici";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import { Browser, formOn } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});
beforeEach(async () => {
  await realm.query("delete from rate_limits");
  await realm.query("delete from known_traits where kind = 'address'");
  await realm.change("PATCH /settings", DEFAULT_SETTINGS);
});

const attempt = (name, password = PASSWORD, browser = new Browser()) => browser.signIn(realm.issuer, name, password);
const landsOn = async (...args) => (await attempt(...args)).url.pathname;
const limit = (name, max) => realm.change("PATCH /settings", { rateLimits: { [name]: { max, windowMinutes: 15 } } });
const isSignedIn = async (browser) => (await browser.open(`${realm.issuer}/account`)).url.pathname === "/account";

test("the name or the address works in any case, and an admin lands in the console", async () => {
  expect([await landsOn(" USER1 "), await landsOn("User1@Example.Test"), await landsOn("admin")]).toEqual([
    "/account",
    "/account",
    "/admin",
  ]);
});

test("a password matches however its letters were composed", async () => {
  await realm.change("POST /users", {
    userName: "Üser",
    email: "umlaut@example.test",
    password: "grüne Äpfel 12".normalize("NFC"),
  });
  expect(await landsOn("üSER".normalize("NFD"), "grüne Äpfel 12".normalize("NFD"))).toBe("/account");
});

test("an unknown user, a wrong password and an account without one get the same answer", async () => {
  await realm.change("POST /users", { userName: "nopass", email: "nopass@example.test" });
  const pages = [
    await attempt("nobody"),
    await attempt("user1", "wrong password"),
    await attempt("nopass"),
    await attempt("nopass", ""),
  ];
  expect(new Set(pages.map(({ status, url, text }) => `${status} ${url} ${text}`)).size).toBe(1);
  expect(pages[0].text).toContain("The user name or password is not correct.");
  expect(formOn(pages[0]).fields).toMatchObject({ username: "nobody", password: "" });
});

test("only the right password learns that an account is disabled", async () => {
  await realm.change("POST /users", {
    userName: "off",
    email: "off@example.test",
    password: PASSWORD,
    isActive: false,
  });
  expect((await attempt("off", "wrong password")).text).toContain("not correct");
  expect((await attempt("off")).text).toContain("This account is disabled.");
});

test.each(["user1", "nobody"])(
  "parallel guesses at %s are cut off at the limit, with 429 and Retry-After",
  async (name) => {
    await limit("passwordPerAccount", 4);
    const pages = await Promise.all(Array.from({ length: 12 }, () => attempt(name, "wrong password")));
    expect(pages.filter(({ status }) => status === 429)).toHaveLength(8);
    const right = await attempt(name);
    expect([right.status, Number(right.headers.get("retry-after")) > 0]).toEqual([429, true]);
    expect(right.text).toContain("Too many attempts");
  },
);

test("a stranger cannot lock the owner out of a browser that they have used, and the lock ends", async () => {
  await limit("passwordPerAccount", 2);
  await limit("passwordPerAddress", 3);
  const [owner, stranger] = [new Browser(), new Browser()];
  await attempt("user1", PASSWORD, owner);
  await attempt("user2", PASSWORD, stranger);
  for (let guess = 0; guess < 4; guess++) await attempt("user1", "wrong password", stranger);
  expect((await attempt("user1", PASSWORD, stranger)).status).toBe(429);
  expect(await landsOn("user1", PASSWORD, owner)).toBe("/account");
  await realm.age("rate_limits", "resets_at", "15 minutes");
  expect(await landsOn("user1")).toBe("/account");
});

test("a new password forgets the devices that knew the old one", async () => {
  await limit("passwordPerAccount", 1);
  const former = new Browser();
  await attempt("user2", PASSWORD, former);
  await realm.change(`PUT /users/${await realm.idOf("users", "user2")}/password`, { password: PASSWORD });
  await attempt("user2", "wrong password");
  expect((await attempt("user2", "another guess", former)).status).toBe(429);
});

test("many right sign-ins at once are not taken for guessing", async () => {
  await limit("passwordPerAccount", availableParallelism());
  const paths = await Promise.all(Array.from({ length: 3 * availableParallelism() }, () => landsOn("user1")));
  expect(new Set(paths)).toEqual(new Set(["/account"]));
});

test("the form works when a proxy has dropped the port from the host", async () => {
  const { hostname, port } = new URL(realm.issuer);
  const post = async (origin) => {
    const headers = { host: hostname, origin, "content-type": "application/x-www-form-urlencoded" };
    return (
      await request(`http://127.0.0.1:${port}/api/account/login`, { method: "POST", headers, body: "username=x" })
    ).statusCode;
  };
  expect([await post(realm.issuer), await post(`http://${hostname}:1`)]).toEqual([303, 403]);
});

test("one address cannot spray many accounts, whatever it claims to be; successes do not count", async () => {
  await limit("passwordPerAddress", 3);
  for (let round = 0; round < 4; round++) expect(await landsOn("user1")).toBe("/account");
  const statuses = [];
  for (let guess = 0; guess < 4; guess++) {
    statuses.push(
      (await attempt(`victim${guess}`, "wrong password", new Browser({ "x-forwarded-for": `192.0.2.${guess}` })))
        .status,
    );
  }
  expect(statuses).toEqual([200, 200, 200, 429]);
});

test("the form cannot be sent from another site, and leads nowhere else", async () => {
  const browser = new Browser();
  const page = await browser.open(`${realm.issuer}/login`);
  const values = { username: "user1", password: PASSWORD };
  for (const headers of [
    { origin: "http://sibling.localhost" },
    { origin: "null" },
    { "sec-fetch-site": "same-site" },
  ]) {
    expect((await browser.submit(page, values, headers)).status).toBe(403);
  }
  for (const next of [
    "https://other.example.test/",
    "//other.example.test",
    "/\\other.example.test",
    "/\t/other.example.test",
  ]) {
    expect((await browser.submit(page, { ...values, next })).url.href).toBe(`${realm.issuer}/account`);
  }
});

test("the session cookie is host-only, hidden from scripts, and new at each sign-in", async () => {
  const browser = new Browser();
  const sessionCookie = async () =>
    (await browser.jar.getCookies(realm.issuer)).find(({ key }) => key === "gjallar.session");
  await attempt("user1", PASSWORD, browser);
  const first = await sessionCookie();
  expect(first).toMatchObject({ hostOnly: true, httpOnly: true, sameSite: "lax", path: "/" });
  await attempt("user1", PASSWORD, browser);
  expect((await sessionCookie()).value).not.toBe(first.value);
  expect(await isSignedIn(new Browser({ cookie: first.cookieString() }))).toBe(false);
});

test.each([
  ["idleMinutes", "last_active_at"],
  ["absoluteMinutes", "auth_time"],
])("%s ends a browser session", async (setting, column) => {
  const browser = new Browser();
  await attempt("user1", PASSWORD, browser);
  await realm.age("sessions", column, "61 minutes");
  await realm.change("PATCH /settings", { sessions: { [setting]: 60 } });
  expect(await isSignedIn(browser)).toBe(false);
});

test("attempts are audited with their outcome, and without what was typed", async () => {
  await attempt("typed-my-password-here", "wrong password");
  await attempt("user1");
  const [success, failure] = await realm.events("auth.signin_attempt");
  expect(success).toMatchObject({
    userId: await realm.idOf("users", "user1"),
    ip: "127.0.0.1",
    metadata: { method: "password", outcome: "success" },
  });
  expect(failure).toMatchObject({ userId: null, metadata: { outcome: "wrong_credentials" } });
  expect(await realm.dump()).not.toContain("typed-my-password-here");
});
