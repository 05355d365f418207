import { createHash } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { Params } from "@/lib/platform/http/params";
import { realmBySlug } from "@/lib/realms/resolve";
import { Browser, formOn, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { CALLBACK, PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";
import { resumePath, suspend } from "../authorization/pending";

useDeployment();
let realm, web, native;
beforeAll(async () => {
  realm = await createTestRealm();
  [web, native] = [await realm.app("web"), await realm.app("native")];
});

const user1 = { username: "user1", password: PASSWORD };
const errorOf = (page) => page.url.searchParams.get("error");
const open = async (app, params, browser = new Browser()) => browser.open((await app.request(params)).url);

test("a user signs in, and the ID token says who, when and how", async () => {
  const { claims, access_token } = await web.signIn();
  expect(claims).toMatchObject({
    sub: await realm.idOf("users", "user1"),
    aud: "web",
    name: "First User",
    preferred_username: "user1",
    email: "user1@example.test",
    email_verified: true,
    amr: ["pwd"],
    acr: "urn:gjallar:acr:single-factor",
    sid: expect.any(String),
    auth_time: expect.any(Number),
    at_hash: createHash("sha256").update(access_token).digest().subarray(0, 16).toString("base64url"),
  });
});

test("state, nonce and PKCE are optional for a confidential client, and unknown parameters are ignored", async () => {
  const bare = { state: undefined, nonce: undefined, code_challenge: undefined, code_challenge_method: undefined };
  const extras = {
    prompt: "",
    max_age: "",
    display: "popup",
    acr_values: "1 2",
    claims_locales: "se",
    claims: "{}",
    extra: ["a", "b"],
  };
  const { claims, scope } = await web.signIn({ ...bare, ...extras, scope: "openid address phone" });
  expect(claims).not.toHaveProperty("nonce");
  expect(scope).toBe("openid");
});

test("state comes back as it was sent", async () => {
  const state = `a b+c&d=e%20"<ü>\n${"x".repeat(1500)}`;
  expect((await web.authorize({ state })).page.url.searchParams.get("state")).toBe(state);
});

test("a POST works, also from another site, where the browser holds back the cookie", async () => {
  const { browser } = await web.signIn();
  const request = await web.request({ prompt: "none" });
  const direct = await browser.open(web.server.authorization_endpoint, { method: "POST", body: request.query });
  expect(direct.url.searchParams.has("code")).toBe(true);

  const crossSite = await http(web.server.authorization_endpoint, { method: "POST", body: request.query });
  expect(crossSite.status).toBe(303);
  const page = await browser.open(new URL(crossSite.headers.get("location"), realm.issuer));
  expect(await web.redeem({ ...request, page })).toHaveProperty("id_token");
});

test("form_post delivers the code, and errors, in a form whose values stay text", async () => {
  const flow = await web.authorize({ response_mode: "form_post", state: '"><script>x</script>' });
  const { action, fields } = formOn(flow.page);
  expect(action).toBe(CALLBACK);
  expect(flow.page.html).not.toContain("<script>x");
  expect(await web.redeem({ ...flow, callback: new URLSearchParams(fields) })).toHaveProperty("id_token");
  expect(formOn(await open(web, { response_mode: "form_post", prompt: "none" })).fields).toMatchObject({
    error: "login_required",
    iss: realm.issuer,
  });
});

describe("a bad client or redirect URI gets an error page, never a redirect", () => {
  test.each([
    [{ client_id: undefined }, "client_id"],
    [{ client_id: "nobody" }, "client_id"],
    [{ client_id: "we\0b" }, "client_id"],
    [{ client_id: ["web", "web"] }, "client_id"],
    [{ redirect_uri: undefined }, "redirect_uri"],
    [{ redirect_uri: `${CALLBACK}/` }, "redirect_uri"],
    [{ redirect_uri: `${CALLBACK}?next=1` }, "redirect_uri"],
    [{ redirect_uri: "https://APP.example.test/callback" }, "redirect_uri"],
    [{ redirect_uri: "https://app.example.test@other.example.test/callback", prompt: "none" }, "redirect_uri"],
    [{ redirect_uri: [CALLBACK, "https://other.example.test/"] }, "redirect_uri"],
  ])("%j", async (params, field) => {
    const page = await open(web, params);
    expect([page.status, page.headers.get("location"), page.headers.get("content-type")]).toEqual([
      400,
      null,
      "text/html; charset=utf-8",
    ]);
    expect(page.text).toContain(`${field}:`);
  });
});

describe("other mistakes go back to the client, with state and iss", () => {
  test.each([
    [{ response_type: undefined }, "invalid_request"],
    [{ response_type: "token" }, "unsupported_response_type"],
    [{ response_type: "code id_token" }, "unsupported_response_type"],
    [{ response_mode: "fragment" }, "invalid_request"],
    [{ scope: ["openid", "email"] }, "invalid_request"],
    [{ scope: "openid gjallar.admin" }, "invalid_scope"],
    [{ scope: "unheard-of" }, "invalid_scope"],
    [{ resource: "https://payroll.example.test" }, "invalid_target"],
    [{ resource: "https://unknown.example.test" }, "invalid_target"],
    [{ code_challenge_method: "plain" }, "invalid_request"],
    [{ code_challenge_method: undefined }, "invalid_request"],
    [{ code_challenge: "short" }, "invalid_request"],
    [{ prompt: "none login" }, "invalid_request"],
    [{ prompt: "none" }, "login_required"],
    [{ max_age: "-1" }, "invalid_request"],
    [{ nonce: "n".repeat(2049) }, "invalid_request"],
    [{ id_token_hint: "a.b.c" }, "invalid_request"],
    [{ request: "e30.e30." }, "request_not_supported"],
    [{ request_uri: "https://app.example.test/request" }, "request_uri_not_supported"],
  ])("%#: %s", async (params, error) => {
    const { url } = await open(web, { state: "s", ...params });
    expect(url.origin + url.pathname).toBe(CALLBACK);
    expect(Object.fromEntries(url.searchParams)).toMatchObject({ error, state: "s", iss: realm.issuer });
  });
});

test("a public client needs PKCE, and so does a confidential one with the switch on", async () => {
  const withoutPkce = { code_challenge: undefined, code_challenge_method: undefined };
  expect(errorOf(await open(native, withoutPkce))).toBe("invalid_request");
  await realm.patch("clients", "opaque", { requirePkce: true });
  expect(errorOf(await open(await realm.app("opaque"), withoutPkce))).toBe("invalid_request");
});

test("a native app comes back on any loopback port, or through its own scheme", async () => {
  for (const redirect_uri of ["http://127.0.0.1:53127/callback", "com.example.app:/callback"]) {
    expect(await native.signIn({ redirect_uri })).toHaveProperty("id_token");
  }
  expect((await open(native, { redirect_uri: "http://127.0.0.1:53127/other" })).status).toBe(400);
});

describe("with a session", () => {
  test("there is no second sign-in, and auth_time and sid stay", async () => {
    const first = await web.signIn();
    const request = await web.request({ prompt: "none", max_age: "10000", id_token_hint: first.id_token });
    const { claims } = await web.redeem({ ...request, page: await first.browser.open(request.url) });
    expect(claims).toMatchObject({ auth_time: first.claims.auth_time, sid: first.claims.sid });
  });

  test.each([{ prompt: "login" }, { prompt: "select_account" }, { max_age: "0" }, { max_age: "60" }])(
    "%j asks again, and cannot be skipped",
    async (params) => {
      const { browser, claims: before } = await web.signIn();
      await realm.age("sessions", "auth_time", "5 minutes");
      const request = await web.request(params);
      const login = await browser.open(request.url);
      expect(login.url.pathname).toBe("/login");
      expect((await browser.open(realm.issuer + formOn(login).fields.next)).url.pathname).toBe("/login");

      const { claims } = await web.redeem({ ...request, page: await browser.submit(login, user1) });
      expect(claims.auth_time).toBeGreaterThanOrEqual(before.auth_time);
      expect(claims.sid).toBe(before.sid);
    },
  );

  test("a sign-in that was made for a request satisfies its max_age only for minutes", async () => {
    const { browser } = await web.signIn();
    const context = await realmBySlug(realm.slug);
    const params = new Params(String((await web.request({ max_age: "60" })).query));
    const url = realm.issuer + resumePath(suspend(context, { params, requestedAt: Date.now() - 3_600_000 }));
    await realm.age("sessions", "auth_time", "2 minutes");
    expect((await browser.open(url)).url.pathname).toBe("/callback");
    await realm.age("sessions", "auth_time", "4 minutes");
    expect((await browser.open(url)).url.pathname).toBe("/login");
  });

  test("an id_token_hint for someone else is never answered with this user", async () => {
    const { id_token: id_token_hint } = await web.signIn({}, { username: "user2" });
    const { browser } = await web.signIn();
    expect(errorOf(await open(web, { id_token_hint, prompt: "none" }, browser))).toBe("login_required");
    const login = await open(web, { id_token_hint }, browser);
    expect(errorOf(await browser.submit(login, user1))).toBe("login_required");
  });
});

test("login_hint fills the form, and ui_locales outranks the browser's language", async () => {
  const page = await open(
    web,
    { login_hint: "user2", ui_locales: "fr de-AT" },
    new Browser({ "accept-language": "en" }),
  );
  expect(formOn(page).fields.username).toBe("user2");
  expect(page.html).toContain('<html lang="de"');
  expect(page.text).toContain("weiter zu Web shop");
});

test("two tabs each finish their own request, also after a wrong password and the back button", async () => {
  const browser = new Browser();
  const [one, two] = [await web.request(), await native.request()];
  const [tabOne, tabTwo] = [await browser.open(one.url), await browser.open(two.url)];
  const retry = await browser.submit(tabTwo, { username: "user1", password: "not the password" });
  expect((await native.redeem({ ...two, page: await browser.submit(retry, user1) })).claims.aud).toBe("native");
  for (let round = 0; round < 2; round++) {
    expect((await web.redeem({ ...one, page: await browser.submit(tabOne, user1) })).claims.aud).toBe("web");
  }
});

test("a request that is altered on the way, or whose client is disabled meanwhile, ends on an error page", async () => {
  const browser = new Browser();
  const login = await open(await realm.app("partner"), {}, browser);
  const { next } = formOn(login).fields;
  expect((await browser.open(`${realm.issuer}${next.slice(0, -6)}AAAAAA`)).text).toContain("This page has expired");
  await realm.patch("clients", "partner", { isActive: false });
  expect((await browser.submit(login, user1)).status).toBe(400);
});
