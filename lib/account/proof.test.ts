import { beforeAll, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { ageSessions, sessionCount, signedInUser, userWithAuthenticator } from "@/lib/testing/factors";
import { signInThrough } from "@/lib/testing/federation";
import { PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";
import { startOidcUpstream } from "@/lib/testing/upstreams";

useDeployment();
let realm, web;
beforeAll(async () => {
  realm = await createTestRealm();
  web = await realm.app("web");
});

const hasAuthenticator = async ({ id }) => (await realm.change(`GET /users/${id}/factors`)).hasAuthenticator;

test("a trusted browser and the password do not change the second factor", async () => {
  const [user, browser] = [await userWithAuthenticator(realm), new Browser()];
  await browser.submit(await browser.signIn(realm.issuer, user.userName), {
    totp_code: await user.nextCode(),
    trust: "on",
  });
  const verify = await browser.send(await browser.signIn(realm.issuer, user.userName), "authenticator/remove");
  expect([verify.url.pathname, await hasAuthenticator(user)]).toEqual(["/verify", true]);
  expect((await browser.open(`${realm.issuer}/setup/passkey?stepUp=1`)).url.pathname).toBe("/verify");
  const asksForPasskey = await browser.submit(await browser.open(`${realm.issuer}/login?need=passkey`), {
    username: user.userName,
    password: PASSWORD,
  });
  expect(asksForPasskey.html).toContain('name="totp_code"');

  await browser.send(await browser.submit(verify, { totp_code: await user.nextCode() }), "authenticator/remove");
  expect(await hasAuthenticator(user)).toBe(false);
});

test("a code alone does not renew a sign-in", async () => {
  const user = await userWithAuthenticator(realm);
  await ageSessions(realm, user);
  const as = { browser: user.browser };
  const before = (await web.signIn({}, as)).claims;
  await user.browser.submit(await user.browser.open(`${realm.issuer}/verify?stepUp=1`), {
    totp_code: await user.nextCode(),
  });
  expect((await web.signIn({}, as)).claims).toMatchObject({ sid: before.sid, auth_time: before.auth_time });
  // Nor does the way to a first passkey go round in circles for it.
  expect((await user.browser.open(`${realm.issuer}/verify?stepUp=1&need=passkey`)).url.pathname).toBe("/login");
});

test("ending another session takes a recent sign-in", async () => {
  const user = await signedInUser(realm);
  await new Browser().signIn(realm.issuer, user.userName);
  const { items } = await (await user.browser.request(`${realm.issuer}/api/account/sessions`)).json();
  expect(items.map(({ isCurrent }) => isCurrent).sort()).toEqual([false, true]);
  expect((await new Browser().request(`${realm.issuer}/api/account/sessions`)).status).toBe(401);
  await ageSessions(realm, user);
  const page = await user.browser.send(await user.account(), "session/revoke");
  expect([page.url.pathname, await sessionCount(realm, user)]).toEqual(["/login", 2]);
});

test("an old session at a login provider is no recent sign-in here", async ({ onTestFinished }) => {
  const upstream = await startOidcUpstream({ clientDefaults: { require_auth_time: true } });
  onTestFinished(upstream.stop);
  const { urls } = await realm.change("POST /login-providers", {
    ...upstream.settings,
    slug: "elsewhere",
    createsUsers: true,
  });
  upstream.redirectUris.push(urls.callback);
  upstream.people.someone = { email: "someone@example.test", email_verified: true };
  const { browser } = await signInThrough(realm, "elsewhere", "someone");
  const lands = async (url) => (await browser.open(url)).url.pathname;
  expect(await lands(`${realm.issuer}/setup/passkey?stepUp=1`)).toBe("/setup/passkey");

  const { value } = (await browser.jar.getCookies(upstream.origin)).find(({ key }) => key === "_session");
  const session = await upstream.provider.Session.find(value);
  session.loginTs -= 3600;
  await session.save(600);
  await realm.query("delete from sessions");
  await signInThrough(realm, "elsewhere", "someone", { browser });
  expect(await lands(`${realm.issuer}/account`)).toBe("/account");
  expect(await lands(`${realm.issuer}/setup/passkey?stepUp=1`)).toBe("/login");
  expect(await lands((await web.request({ max_age: 600 })).url)).toBe("/login");
  expect(await lands((await web.request({ max_age: 7200 })).url)).toBe("/callback");
});
