import { beforeAll, describe, expect, test } from "vitest";
import { Browser, formOn } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import {
  ageSessions,
  codesOn,
  createPasskeyOn,
  eventsOf,
  secretOn,
  sessionCount,
  showPasskeyOn,
  signedInUser,
  signInWithPasskey,
  userWithAuthenticator,
  userWithPasskey,
} from "@/lib/testing/factors";
import { codeIn, linkIn, newestTo, subjectsTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS, BILLING, PASSWORD } from "@/lib/testing/manifest";
import { Passkey } from "@/lib/testing/passkey";
import { runGjallar } from "@/lib/testing/processes.js";
import { createTestRealm } from "@/lib/testing/realm";
import { totpCode } from "@/lib/testing/totp";

useDeployment();

const [SINGLE, MULTI, PASSKEY] = ["single-factor", "multi-factor", "passkey"].map((name) => `urn:gjallar:acr:${name}`);
const WRONG = "The code is not correct";

let realm, web;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
  web = await realm.app("web");
});

async function atSecondStep({ userName }, browser = new Browser(), { issuer } = realm) {
  const page = await browser.signIn(issuer, userName);
  return { page, browser, answer: (values) => browser.submit(page, values) };
}

describe("an authenticator app", () => {
  test("is asked for after the password, and no session exists until then", async () => {
    const user = await userWithAuthenticator(realm);
    const flow = await web.authorize({}, { username: user.userName });
    expect([flow.page.url.pathname, await sessionCount(realm, user)]).toEqual(["/verify", 1]);
    expect((await flow.browser.open(`${realm.issuer}/account`)).url.pathname).toBe("/login");

    const page = await flow.browser.submit(flow.page, { totp_code: (await user.nextCode()).replace(/^.../, "$& ") });
    expect((await web.redeem({ ...flow, page })).claims).toMatchObject({ acr: MULTI, amr: ["pwd", "otp", "mfa"] });
    const [[required], [satisfied]] = [
      await eventsOf(realm, "auth.step_up_required", user),
      await eventsOf(realm, "auth.step_up_satisfied", user),
    ];
    expect(satisfied.metadata).toEqual({
      challenge_id: required.metadata.challenge_id,
      decision_id: (await eventsOf(realm, "auth.risk_evaluated", user))[0].metadata.decision_id,
      original_method: "password",
      step_up_method: "totp",
    });
    expect(await subjectsTo(user.email)).toEqual(["An authenticator app was set up"]);
    expect(await realm.dump()).not.toMatch(new RegExp([user.secret, ...user.recoveryCodes].join("|")));
  });

  test("is asked for once, though two tabs each finish their own request", async () => {
    const [user, browser] = [await userWithAuthenticator(realm), new Browser()];
    const tabs = [
      await web.authorize({}, { browser, username: user.userName }),
      await web.authorize({}, { browser, username: user.userName }),
    ];
    for (const tab of tabs.reverse()) {
      const page = await browser.submit(tab.page, { totp_code: await user.nextCode() });
      expect((await web.redeem({ ...tab, page })).claims.acr).toBe(MULTI);
    }
  });

  test("takes no code twice: not the one that set it up, not an older one, and not in a race", async () => {
    const user = await signedInUser(realm);
    const setup = await user.browser.open(`${realm.issuer}/setup/authenticator?stepUp=1`);
    const secret = secretOn(setup);
    const [before, first, next] = [-1, 0, 1].map((ahead) => totpCode(secret, ahead));
    expect(secretOn(await user.browser.submit(setup, { totp_code: "12345x" }))).toBe(secret);
    await user.browser.submit(setup, { totp_code: first });

    const tries = await Promise.all([1, 2, 3, 4].map(() => atSecondStep(user)));
    for (const totp_code of [first, before, totpCode(secret, 3)])
      expect((await tries[0].answer({ totp_code })).text).toContain(WRONG);
    const pages = await Promise.all(tries.map(({ answer }) => answer({ totp_code: next })));
    expect(pages.map(({ url }) => url.pathname).sort()).toEqual(["/account", "/verify", "/verify", "/verify"]);
  });

  test("allows ten guesses an hour, however often the password is given", async () => {
    const user = await userWithAuthenticator(realm);
    const tries = await Promise.all([1, 2, 3].map(() => atSecondStep(user)));
    const pages = await Promise.all(
      tries.flatMap(({ answer }) => [1, 2, 3, 4, 5].map(() => answer({ totp_code: "abcdef" }))),
    );
    expect(pages.filter(({ status }) => status === 429)).toHaveLength(5);
    expect(await tries[0].answer({ totp_code: await user.nextCode() })).toMatchObject({
      status: 429,
      text: expect.stringContaining("Back to sign-in"),
    });
  });

  test("cannot be set up with a secret that someone else was shown", async () => {
    const [user, thief] = [await signedInUser(realm), new Browser()];
    await thief.signIn(realm.issuer, user.userName);
    const planted = await thief.open(`${realm.issuer}/setup/authenticator?stepUp=1`);
    expect(secretOn(await user.browser.open(planted.url))).not.toBe(secretOn(planted));
  });

  test("is removed only with recent proof of it, and takes its recovery codes along", async () => {
    const user = await userWithAuthenticator(realm);
    await ageSessions(realm, user);
    const login = await user.browser.send(await user.account(), "authenticator/remove");
    const verify = await user.browser.submit(login, { username: user.userName, password: PASSWORD });
    expect((await realm.change(`GET /users/${user.id}/factors`)).hasAuthenticator).toBe(true);

    await user.browser.send(
      await user.browser.submit(verify, { totp_code: await user.nextCode() }),
      "authenticator/remove",
    );
    expect(await realm.change(`GET /users/${user.id}/factors`)).toMatchObject({
      hasAuthenticator: false,
      recoveryCodes: 0,
    });
    expect(await subjectsTo(user.email)).toContain("Your authenticator app was removed");
  });
});

test("a recovery code works once, however it is typed, for its own user, until new ones are made", async () => {
  const [user, other] = [await userWithAuthenticator(realm), await userWithAuthenticator(realm)];
  const [first, second] = user.recoveryCodes;
  const pathWith = async (recovery_code) => (await (await atSecondStep(user)).answer({ recovery_code })).url.pathname;
  expect(new Set(user.recoveryCodes).size).toBe(10);

  expect([
    await pathWith(` ${first.toUpperCase().replaceAll("-", " ")}`),
    await pathWith(first),
    await pathWith(other.recoveryCodes[0]),
  ]).toEqual(["/account", "/verify", "/verify"]);
  expect([
    (await eventsOf(realm, "recovery.code.consumed", user)).length,
    (await eventsOf(realm, "recovery.code.failed", user)).length,
  ]).toEqual([1, 2]);
  expect(await subjectsTo(user.email)).toContain("A recovery code was used");

  const shown = await user.browser.send(await user.account(), "recovery-codes/renew");
  await user.browser.submit(shown);
  expect(codesOn(await user.browser.open(shown.url))).not.toContain(codesOn(shown)[0]);
  expect([await pathWith(second), await pathWith(codesOn(shown)[0])]).toEqual(["/verify", "/account"]);
});

describe("a trusted browser", () => {
  async function trusting() {
    const user = await userWithAuthenticator(realm);
    const { browser, answer } = await atSecondStep(user);
    await answer({ totp_code: await user.nextCode(), trust: "on" });
    return { user, browser, landsOn: async (who = user) => (await atSecondStep(who, browser)).page.url.pathname };
  }

  test("skips the second step for its own user, until it is revoked", async () => {
    const { user, landsOn } = await trusting();
    expect([await landsOn(), await landsOn(await userWithAuthenticator(realm))]).toEqual(["/account", "/verify"]);
    await user.browser.send(await user.account(), "trusted-device/revoke");
    expect(await landsOn()).toBe("/verify");
  });

  test.each([
    [
      "its time is up",
      ({ id }) =>
        realm.query(`update trusted_devices set created_at = now() - interval '31 days' where user_id = '${id}'`),
    ],
    ["the password is set anew", ({ id }) => realm.change(`PUT /users/${id}/password`, { password: PASSWORD })],
    ["the user is signed out everywhere", ({ id }) => realm.change(`DELETE /users/${id}/sessions`)],
  ])("is forgotten when %s", async (_, happen) => {
    const { user, landsOn } = await trusting();
    await happen(user);
    expect(await landsOn()).toBe("/verify");
  });

  test("counts for nothing after a mailed link", async () => {
    const { user, browser } = await trusting();
    await browser.json(`${realm.issuer}/api/account/magic-link/request`, { email: user.email });
    expect((await browser.submit(await browser.open(linkIn(await newestTo(user.email))))).url.pathname).toBe("/verify");
  });
});

describe("the second step is not skipped by", () => {
  const viaMail = (ask) => async (user, browser) => {
    await ask(user, browser);
    return browser.submit(await browser.open(linkIn(await newestTo(user.email))), {
      password: "another long phrase 12",
    });
  };
  const asking =
    (path) =>
    ({ email }, browser) =>
      browser.json(`${realm.issuer}/api/account/${path}`, { email });

  test.each([
    ["a magic link", viaMail(asking("magic-link/request"))],
    ["a password reset", viaMail(asking("forgot-password"))],
    ["an invitation", viaMail(({ id }) => realm.change(`POST /users/${id}/invitation`, {}))],
    [
      "a mailed code",
      async (user, browser) => {
        await asking("email-otp/request")(user, browser);
        return browser.submit(await browser.open(`${realm.issuer}/login/code`), {
          email: user.email,
          code: codeIn(await newestTo(user.email)),
        });
      },
    ],
    [
      "a temporary password",
      async ({ id, userName }, browser) => {
        const { temporaryPassword } = await realm.change(`POST /users/${id}/temporary-password`);
        return browser.submit(await browser.signIn(realm.issuer, userName, temporaryPassword), {
          password: "another long phrase 12",
        });
      },
    ],
    [
      "an operator's link",
      async ({ userName }, browser) => {
        const { stdout } = await runGjallar(
          ["recover", "magic-link", "--realm", realm.slug, "--user", userName],
          sharedEnv,
        );
        return browser.submit(await browser.open(/http\S+/.exec(stdout)[0]));
      },
    ],
  ])("%s", async (_, enter) => {
    const [user, browser] = [await userWithAuthenticator(realm), new Browser()];
    await subjectsTo(user.email);
    const page = await enter(user, browser);
    expect([page.url.pathname, (await browser.open(`${realm.issuer}/account`)).url.pathname]).toEqual([
      "/verify",
      "/login",
    ]);
    expect((await browser.submit(page, { totp_code: await user.nextCode() })).url.pathname).toBe("/account");
  });

  test("setting up a factor of one's own", async () => {
    const user = await userWithAuthenticator(realm);
    const { browser } = await atSecondStep(user);
    for (const need of ["any", "mfa", "passkey"]) {
      expect((await browser.json(`${realm.issuer}/api/account/enrol/options`, { need })).status).toBe(403);
      expect((await browser.open(`${realm.issuer}/setup/authenticator?need=${need}`)).url.pathname).toBe("/verify");
    }
  });
});

test.each([
  [
    "the password is changed",
    ({ id }) => realm.change(`PUT /users/${id}/password`, { password: "another long phrase 12" }),
  ],
  ["the user is disabled", ({ id }) => realm.change(`PATCH /users/${id}`, { isActive: false })],
  ["a quarter of an hour has passed", () => realm.age("challenges", "expires_at", "16 minutes")],
])("a sign-in that is held back dies when %s", async (_, happen) => {
  const user = await userWithAuthenticator(realm);
  const { answer } = await atSecondStep(user);
  await happen(user);
  expect((await answer({ totp_code: await user.nextCode() })).text).toContain("This sign-in has expired");
});

describe("acr_values", () => {
  test("steps a session up, keeps its sid, and has a user without a factor set one up", async () => {
    const { browser } = await signedInUser(realm);
    const { claims: weak } = await web.signIn({}, { browser });
    expect(
      (await web.authorize({ acr_values: MULTI, prompt: "none" }, { browser })).page.url.searchParams.get("error"),
    ).toBe("login_required");

    const flow = await web.authorize({ acr_values: `unknown ${PASSKEY} ${MULTI}` }, { browser });
    const setup = await browser.follow(flow.page, "Set up an authenticator app");
    const codes = await browser.submit(setup, { totp_code: totpCode(secretOn(setup)) });
    const { claims } = await web.redeem({ ...flow, page: await browser.submit(codes) });
    expect([weak.acr, claims.acr, claims.sid, codesOn(codes).length]).toEqual([SINGLE, MULTI, weak.sid, 10]);
  });

  test("is not met by altering what the sign-in pages were told", async () => {
    const { userName, passkey } = await userWithPasskey(realm);
    const [browser, request] = [new Browser(), await web.request({ acr_values: PASSKEY })];
    const page = await browser.submit(await browser.open(request.url), {
      username: userName,
      password: PASSWORD,
      need: "any",
    });
    expect(page.url.pathname).toBe("/verify");
    expect((await web.redeem({ ...request, page: await showPasskeyOn(browser, page, passkey) })).claims.acr).toBe(
      PASSKEY,
    );
  });

  test("has an old session sign in again before it may set up a factor", async () => {
    const user = await signedInUser(realm);
    await ageSessions(realm, user);
    const page = await user.browser.open((await web.request({ acr_values: MULTI })).url);
    expect(page.text).toContain("Confirm that it is you");
    expect((await user.browser.submit(page, { password: PASSWORD })).text).toContain("Protect your account");
  });
});

describe("a requirement", () => {
  test("of the realm ends weaker sessions and refresh tokens, and keeps the last factor in place", async () => {
    const strict = await createTestRealm();
    const [app, user] = [await strict.app("web"), await signedInUser(strict)];
    const { refresh_token } = await app.signIn({}, user);
    await strict.set({ signIn: { require: "mfa" } });

    expect((await user.account()).url.pathname).toBe("/login");
    expect(await app.post("token", { grant_type: "refresh_token", refresh_token })).toMatchObject({
      error: "invalid_grant",
      error_code: "policy_violation_mfa_required",
    });
    expect((await app.introspect(refresh_token)).active).toBe(false);

    // Both know the password. The slower must show what the quicker has set up.
    const [quick, slow] = [
      await atSecondStep(user, user.browser, strict),
      await atSecondStep(user, new Browser(), strict),
    ];
    const [mine, theirs] = await Promise.all(
      [quick, slow].map(({ browser, page }) => browser.follow(page, "Set up an authenticator app")),
    );
    await quick.browser.submit(mine, { totp_code: totpCode(secretOn(mine)) });
    expect((await slow.browser.submit(theirs, { totp_code: totpCode(secretOn(theirs)) })).url.pathname).toBe("/login");
    expect((await user.browser.send(await user.account(), "authenticator/remove")).text).toContain(
      "Add another way first",
    );
  });

  test("of an app covers its clients and its API, and no app can ask for less than the realm", async () => {
    const strict = await createTestRealm();
    await strict.patch("clients", "partner", { apps: [], scopes: ["openid", "shipping"], consent: "implicit" });
    await strict.patch("scopes", "shipping", { resources: [BILLING] });
    await strict.patch("apps", "billing", { settings: { signIn: { require: "mfa" } } });
    const { browser } = await signedInUser(strict);
    const landing = async (client, scope) =>
      (await (await strict.app(client)).authorize({ scope }, { browser })).page.url.pathname;
    expect([
      await landing("web", "openid"),
      await landing("partner", "openid shipping"),
      await landing("partner", "openid"),
    ]).toEqual(["/verify", "/verify", "/callback"]);

    await strict.patch("apps", "billing", { settings: { signIn: { require: "any" } } });
    await strict.set({ signIn: { require: "mfa" } });
    expect(await landing("web", "openid")).toBe("/verify");
  });

  test("of a passkey takes the app's code before the first one is made, and later only a recovery code replaces it", async () => {
    const strict = await createTestRealm();
    const user = await userWithAuthenticator(strict);
    await strict.set({ signIn: { require: "passkey" } });

    const first = await atSecondStep(user, new Browser(), strict);
    const choice = await first.answer({ totp_code: await user.nextCode() });
    const passkey = new Passkey();
    await createPasskeyOn(first.browser, await first.browser.follow(choice, "Set up a passkey"), passkey);
    expect((await signInWithPasskey(strict.issuer, passkey)).url.pathname).toBe("/account");

    const phished = await atSecondStep(user, new Browser(), strict);
    expect(formOn(phished.page).fields).not.toHaveProperty("totp_code");
    const again = await phished.answer({ totp_code: await user.nextCode() });
    expect([
      again.url.pathname,
      (await phished.browser.json(`${strict.issuer}/api/account/enrol/options`)).status,
    ]).toEqual(["/verify", 403]);
    expect((await phished.browser.submit(again, { recovery_code: user.recoveryCodes[0] })).text).toContain(
      "Set up a passkey",
    );
  });
});

test.each([
  ["an admin", ({ id }) => realm.change(`DELETE /users/${id}/factors`)],
  [
    "gjallar recover",
    ({ userName }) => runGjallar(["recover", "reset-2fa", "--realm", realm.slug, "--user", userName], sharedEnv),
  ],
])("%s can reset the factors", async (_, reset) => {
  const user = await userWithAuthenticator(realm);
  await createPasskeyOn(user.browser, await user.browser.open(`${realm.issuer}/setup/passkey?stepUp=1`), new Passkey());
  await reset(user);

  expect(await realm.change(`GET /users/${user.id}/factors`)).toEqual({
    hasPassword: true,
    hasAuthenticator: false,
    recoveryCodes: 0,
    passkeys: [],
    trustedDevices: [],
  });
  expect(await sessionCount(realm, user)).toBe(0);
  expect(await subjectsTo(user.email)).toContain("Your passkeys and second factors were removed");
});

test("an admin link for an existing account leaves none of its old factors", async () => {
  const user = await userWithPasskey(realm);
  const { stdout } = await runGjallar(
    ["recover", "bootstrap-admin", "--realm", realm.slug, "--email", user.email],
    sharedEnv,
  );
  const browser = new Browser();
  expect(
    (await browser.submit(await browser.open(/http\S+/.exec(stdout)[0]), { password: "another long phrase 12" })).url
      .pathname,
  ).toBe("/admin");
  expect((await signInWithPasskey(realm.issuer, user.passkey)).url.pathname).toBe("/login");
});
