import { beforeAll, describe, expect, test } from "vitest";
import { Browser, formOn } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import {
  ageSessions,
  codesOn,
  createPasskeyOn,
  secretOn,
  showPasskeyOn,
  signedInUser,
  signInWithPasskey,
  userWithAuthenticator,
  userWithPasskey,
} from "@/lib/testing/factors";
import { BILLING, PASSWORD } from "@/lib/testing/manifest";
import { Passkey } from "@/lib/testing/passkey";
import { createTestRealm } from "@/lib/testing/realm";
import { createSecondStepRealm, MULTI, PASSKEY, SINGLE } from "@/lib/testing/second-step";
import { totpCode } from "@/lib/testing/totp";

useDeployment();

let realm, web, atSecondStep;
beforeAll(async () => {
  ({ realm, web, atSecondStep } = await createSecondStepRealm());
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
