import { decodeJwt } from "jose";
import { beforeAll, expect, test } from "vitest";
import { realmBySlug } from "@/lib/realms/resolve";
import { Browser, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { SIGNED_OUT } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";
import { signJwt } from "../tokens/jwt";

useDeployment();
let realm, web;
beforeAll(async () => {
  realm = await createTestRealm();
  web = await realm.app("web");
});

const logoutUrl = (params) => `${web.server.end_session_endpoint}?${new URLSearchParams(params)}`;
const isSignedIn = async (browser) => (await browser.open(`${realm.issuer}/account`)).url.pathname === "/account";

test("with its own hint, even an expired one, an app signs the user out at once and gets them back", async () => {
  const { browser, id_token } = await web.signIn();
  const stolenCookie = await browser.jar.getCookieString(realm.issuer);
  const id_token_hint = await signJwt((await realmBySlug(realm.slug)).keys.signing.RS256, "JWT", {
    ...decodeJwt(id_token),
    exp: 1,
  });
  const page = await browser.open(logoutUrl({ id_token_hint, post_logout_redirect_uri: SIGNED_OUT, state: "s 1" }));
  expect(page.url.href).toBe(`${SIGNED_OUT}?state=s%201`);
  expect(await isSignedIn(new Browser({ cookie: stolenCookie }))).toBe(false);
});

test("signing out ends the session's tokens, but not offline ones or another session's", async () => {
  const { browser, ...online } = await web.signIn();
  const offline = await web.signIn({ scope: "openid offline_access" }, { browser });
  const elsewhere = await web.signIn();
  await browser.open(logoutUrl({ id_token_hint: online.id_token }));
  const active = (tokens) =>
    Promise.all([tokens.access_token, tokens.refresh_token].map(async (token) => (await web.introspect(token)).active));
  expect([await active(online), await active(offline), await active(elsewhere)]).toEqual([
    [false, false],
    [true, true],
    [true, true],
  ]);
});

test.each([
  ["only a client_id", { client_id: "web", post_logout_redirect_uri: SIGNED_OUT }, "/"],
  ["nothing", {}, "/logout"],
  ["a URI that no client vouches for", { post_logout_redirect_uri: "https://other.example.test/x" }, "/logout"],
])("with %s the user is asked first", async (_, params, endsAt) => {
  const { browser } = await web.signIn();
  const question = await browser.open(logoutUrl(params));
  expect((await browser.submit(question, { proof: "guessed" })).text).toContain("Sign out?");
  expect(await isSignedIn(browser)).toBe(true);
  expect((await browser.submit(question)).url.pathname).toBe(endsAt);
  expect(await isSignedIn(browser)).toBe(false);
});

test("someone else's hint signs nobody out unasked", async () => {
  const [victim, stranger] = [await web.signIn(), await web.signIn({}, { username: "user2" })];
  expect((await victim.browser.open(logoutUrl({ id_token_hint: stranger.id_token }))).text).toContain("Sign out?");
  expect([await isSignedIn(victim.browser), await isSignedIn(stranger.browser)]).toEqual([true, true]);
});

test("without the cookie, a hint ends its session only while it is unexpired", async () => {
  const { browser, id_token } = await web.signIn();
  const expired = await signJwt((await realmBySlug(realm.slug)).keys.signing.RS256, "JWT", {
    ...decodeJwt(id_token),
    exp: 1,
  });
  await http(logoutUrl({ id_token_hint: expired }));
  expect(await isSignedIn(browser)).toBe(true);
  await http(logoutUrl({ id_token_hint: id_token }));
  expect(await isSignedIn(browser)).toBe(false);
});

test("a POST from another site works through the GET that follows", async () => {
  const { browser, id_token } = await web.signIn();
  const body = new URLSearchParams({ id_token_hint: id_token, post_logout_redirect_uri: SIGNED_OUT });
  const posted = await http(web.server.end_session_endpoint, { method: "POST", body });
  expect((await browser.open(new URL(posted.headers.get("location"), realm.issuer))).url.href).toBe(SIGNED_OUT);
  expect(await isSignedIn(browser)).toBe(false);
});

test("an unregistered URI, a false hint or another client's id gets an error page", async () => {
  const { browser, id_token, access_token } = await web.signIn();
  for (const params of [
    { id_token_hint: id_token, post_logout_redirect_uri: `${SIGNED_OUT}other` },
    { id_token_hint: access_token, post_logout_redirect_uri: SIGNED_OUT },
    { id_token_hint: id_token, client_id: "partner" },
  ]) {
    expect(await browser.open(logoutUrl(params))).toMatchObject({
      status: 400,
      text: expect.stringContaining("Sign out anyway"),
    });
  }
  expect(await isSignedIn(browser)).toBe(true);
});
