import { beforeAll, describe, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import {
  ageSessions,
  codesOn,
  eventsOf,
  secretOn,
  sessionCount,
  signedInUser,
  userWithAuthenticator,
} from "@/lib/testing/factors";
import { codeIn, linkIn, newestTo, subjectsTo } from "@/lib/testing/mail";
import { PASSWORD } from "@/lib/testing/manifest";
import { runGjallar } from "@/lib/testing/processes.js";
import { createSecondStepRealm, MULTI } from "@/lib/testing/second-step";
import { totpCode } from "@/lib/testing/totp";

useDeployment();

let realm, web, atSecondStep;
beforeAll(async () => {
  ({ realm, web, atSecondStep } = await createSecondStepRealm());
});

const WRONG = "The code is not correct";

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
