import { Agent, request } from "undici";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Browser, http } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { signedInUser } from "@/lib/testing/factors";
import { CALLBACK, PASSWORD, SECRET } from "@/lib/testing/manifest";
import { startGjallar, unusedPort } from "@/lib/testing/processes.js";
import { createTestRealm } from "@/lib/testing/realm";
import { ROUTES, routeFor } from "./routes";

useDeployment();
let realm, web, second;
beforeAll(async () => {
  realm = await createTestRealm();
  web = await realm.app("web");
  second = await startGjallar({
    ...sharedEnv,
    PORT: String(await unusedPort()),
    GJALLAR_PUBLIC_URL: `http://localhost:${sharedEnv.PORT}`,
    GJALLAR_DIRECT_ENDPOINTS: "false",
    GJALLAR_TRUSTED_PROXIES: "127.0.0.1/32",
    GJALLAR_DB_CONNECTIONS: "8",
  });
});
afterAll(() => second.stop());

const onSecond = (url) => url.replace(sharedEnv.PORT, second.env.PORT);
const authorization = `Basic ${btoa(`web:${SECRET}`)}`;
const post = (params, headers = { authorization }) => ({ method: "POST", body: new URLSearchParams(params), headers });

/** Without what is random by design, and what Next or the connection adds. */
async function essenceOf(response) {
  const mask = (text) =>
    text
      .replace(/(code=|resume%3D)[\w.-]+/g, "$1…")
      .replace(/("(?:(?:access|refresh|id)_token|requestId)":")[^"]+/g, "$1…");
  const transport =
    /^(date|x-request-id|vary|content-length|transfer-encoding|content-encoding|connection|keep-alive)$/;
  const headers = [...response.headers]
    .filter(([name]) => !transport.test(name))
    .map(([name, value]) => `${name}: ${mask(value)}`);
  return { status: response.status, headers, body: mask(await response.text()) };
}

test("the direct way and the way through Next answer alike", async () => {
  const { access_token, refresh_token, browser } = await web.signIn();
  const cookie = await browser.jar.getCookieString(realm.issuer);
  const authorize = `/connect/authorize?${(await web.request({ state: "a+b %ü&" })).query}`;
  const cases = [
    ["/.well-known/openid-configuration", {}, 200],
    ["/.well-known/oauth-authorization-server", { method: "HEAD" }, 200],
    ["/.well-known/jwks.json", {}, 200],
    [authorize, {}, 303],
    [authorize, { headers: { cookie } }, 303],
    ["/connect/authorize?client_id=nobody", {}, 400],
    ["/connect/token", post({ grant_type: "refresh_token", refresh_token }), 200],
    ["/connect/token", post({ grant_type: "authorization_code", code: "x", redirect_uri: CALLBACK }), 400],
    ["/connect/token", post({}, { authorization: "Basic eDp5" }), 401],
    ["/connect/token", {}, 405],
    ["/connect/token", { method: "OPTIONS" }, 204],
    ["/connect/userinfo", { headers: { authorization: `Bearer ${access_token}` } }, 200],
    ["/connect/userinfo", {}, 401],
    ["/connect/introspect", post({ token: access_token }), 200],
    ["/connect/revoke", post({ token: "unknown" }), 200],
    ["/connect/par", post({ redirect_uri: "https://elsewhere.example.test/" }), 400],
    ["/connect/device", post({}), 400],
    ["/connect/logout", { method: "PUT" }, 405],
    ["/connect/register", post({}), 403],
    ["/connect/register/nobody", {}, 401],
    ["/connect/passkey/begin", post({}), 403],
    ["/connect/passkey/enroll", post({}), 401],
    ["/connect/passkey/enroll/begin", post({}), 401],
  ];
  expect(new Set(cases.map(([path]) => routeFor(path.split("?")[0])))).toEqual(
    new Set(ROUTES.filter(({ endpoint, inNext }) => endpoint && inNext)),
  );
  for (const [path, options, status] of cases) {
    const [direct, routed] = [
      await http(realm.issuer + path, options),
      await http(onSecond(realm.issuer) + path, options),
    ];
    // Only Next adds this, so it shows that the two really took different ways.
    expect
      .soft([path, direct.status, direct.headers.has("vary"), routed.headers.has("vary")])
      .toEqual([path, status, false, true]);
    expect.soft(await essenceOf(routed)).toEqual(await essenceOf(direct));
  }
});

test("a chunked body is cut off at the limit on both ways", async () => {
  for (const origin of [realm.issuer, onSecond(realm.issuer)]) {
    const body = ReadableStream.from([Buffer.alloc(70_000, "x")]);
    expect((await http(`${origin}/connect/token`, { method: "POST", body, duplex: "half" })).status).toBe(413);
  }
});

test("behind a trusted proxy, the forwarded host and the nearest untrusted address count", async () => {
  const headers = {
    "x-forwarded-host": `${realm.slug}.localhost`,
    "x-forwarded-for": "198.51.100.1, 192.0.2.7",
    "content-type": "application/x-www-form-urlencoded",
  };
  const body = String(new URLSearchParams({ username: "user1", password: PASSWORD }));
  const reply = await request(`http://127.0.0.1:${second.env.PORT}/api/account/login`, {
    method: "POST",
    headers,
    body,
    dispatcher: new Agent(),
  });
  expect(reply.statusCode).toBe(303);
  expect((await realm.events("session.created"))[0].ip).toBe("192.0.2.7");
});

test("the console's pages have security headers, and a fresh nonce on each of their inline scripts", async () => {
  const { browser } = await signedInUser(realm);
  const [page, again] = [await browser.open(`${realm.issuer}/admin`), await browser.open(`${realm.issuer}/admin`)];
  const policy = page.headers.get("content-security-policy");
  const [, nonce] = /script-src 'self' 'nonce-([^']+)';/.exec(policy);
  expect(policy).toContain("frame-ancestors 'none'");
  expect(again.headers.get("content-security-policy")).not.toContain(nonce);
  const inline = page.html.match(/<script(?![^>]* src=)[^>]*>/g);
  expect(new Set(inline.map((tag) => /nonce="([^"]+)"/.exec(tag)?.[1]))).toEqual(new Set([nonce]));
  expect(Object.fromEntries(page.headers)).toMatchObject({
    "x-content-type-options": "nosniff",
    "referrer-policy": "strict-origin",
    "cache-control": expect.stringContaining("no-store"),
  });
});

test("odd requests to pages are refused, not server errors", async () => {
  const cases = [
    ["/login", { method: "POST", body: "x", headers: { "content-type": "multipart/form-data" } }, 405],
    ["/admin", { method: "POST", body: "x", headers: { "next-action": "x", origin: "http://sibling.localhost" } }, 403],
    ["/admin/users/%E0", {}, 400],
    ["/bootstrap?token=%00", {}, 200],
    ["/login?error=constructor&next=%00&next=b", {}, 200],
    ["/consent?request=%0A", {}, 307],
    ["/nowhere", {}, 404],
    ["/api/nowhere", { method: "POST", body: "x", headers: { "content-type": "multipart/form-data" } }, 404],
    ["/api/admin/users", { method: "POST", body: "x", headers: { "content-type": "multipart/form-data" } }, 415],
    ["/login/?app=billing", {}, 308],
    ["/login//", {}, 404],
    ["/%E0", {}, 400],
    ["/metrics", {}, 404],
    ["/_next/x", { method: "POST" }, 405],
    ["/api/nowhere", { method: "POST", body: new URLSearchParams({ a: "b" }), headers: { "next-action": "x" } }, 404],
    ["/_next/image?url=/icon.svg&w=64&q=75", {}, 404],
  ];
  for (const [path, options, status] of cases)
    expect([path, (await http(realm.issuer + path, options)).status]).toEqual([path, status]);
});

test("each request is one JSON line with its id, and no secret reaches the log or the database", async () => {
  const opaque = await realm.app("opaque");
  const browser = new Browser();
  const flow = await opaque.request();
  const page = await browser.submit(await browser.open(onSecond(flow.url)), { username: "user1", password: PASSWORD });
  const tokens = await opaque.redeem({ ...flow, page });
  const last = await http(onSecond(`${realm.issuer}/connect/userinfo?access_token=${tokens.access_token}`));
  const id = last.headers.get("x-request-id");

  const [line] = await second.waitFor(new RegExp(`^.*${id}.*$`, "m"));
  expect(JSON.parse(line)).toMatchObject({
    level: "info",
    requestId: id,
    method: "GET",
    path: "/connect/userinfo",
    status: 401,
  });
  const session = (await browser.jar.getCookies(realm.issuer)).find(({ key }) => key === "gjallar.session").value;
  const written = second.output.stdout + second.output.stderr + (await realm.dump());
  for (const secret of [
    PASSWORD,
    SECRET,
    session,
    page.url.searchParams.get("code"),
    tokens.access_token,
    tokens.refresh_token,
    "PRIVATE KEY",
  ]) {
    expect(written).not.toContain(secret);
  }
  expect(written).toContain("$argon2id$v=19$m=19456,t=2,p=1$");
});

test.each([
  [{ client_id: "nobody", client_secret: SECRET }, "The client is unknown or disabled."],
  [{ client_id: "web", client_secret: `not ${SECRET}` }, "The secret is wrong."],
  [{ client_id: "web" }, "The client is confidential, and sent no credential."],
  [{ client_id: "native", client_secret: SECRET }, "The client has no secret, and sent one."],
])("the log says why %j is refused, and the caller is not told", async (credentials, reason) => {
  const reply = await http(onSecond(`${realm.issuer}/connect/token`), post(credentials, {}));
  expect(await reply.json()).toEqual({
    error: "invalid_client",
    error_description: "The client is unknown or disabled, or its credential is missing or wrong.",
  });
  const [line] = await second.waitFor(new RegExp(`^.*${reply.headers.get("x-request-id")}.*"refused".*$`, "m"));
  expect(JSON.parse(line)).toMatchObject({ error: "invalid_client", reason });
  expect(second.output.stdout).not.toContain(SECRET);
});

test("a browser that navigates to a refusal gets a page, and a program still gets JSON", async () => {
  const get = async (url, headers) => {
    const { statusCode, headers: got, body } = await request(url, { headers });
    return { status: statusCode, type: got["content-type"], text: await body.text() };
  };
  const base = `http://127.0.0.1:${sharedEnv.PORT}`;
  const gone = { host: "gone.localhost", accept: "text/html" };
  for (const path of ["/login", "/admin", "/connect/authorize?client_id=web"])
    expect(await get(base + path, gone)).toEqual({
      status: 404,
      type: "text/html; charset=utf-8",
      text: expect.stringContaining("at gone.localhost has been turned off"),
    });
  expect((await get(`${base}/login`, { ...gone, "accept-language": "de" })).text).toContain("wurde abgeschaltet");
  expect((await get(`${base}/login`, { host: gone.host })).type).toBe("application/problem+json");
  expect((await get(`${base}/connect/token`, gone)).type).toBe("application/problem+json");

  const here = { host: new URL(realm.issuer).host, accept: "text/html" };
  expect(await get(`${base}/admin/%zz`, here)).toMatchObject({ status: 400, text: expect.stringContaining("<h1>") });
  expect((await get(`${base}/api/admin/users`, here)).type).toBe("application/problem+json");
  expect(await get(`${base}/api/admin/users`, { ...here, "sec-fetch-dest": "document" })).toMatchObject({
    status: 401,
    text: expect.stringContaining("You are not signed in"),
  });
});
