import { beforeAll, beforeEach, describe, expect, test, vi } from "vitest";
import { log } from "@/lib/platform/log";
import { openRealm } from "@/lib/realms/open";
import { entryForSlug } from "@/lib/realms/registry";
import { Browser, formOn, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { inboxOf } from "@/lib/testing/mail";
import { PASSWORD } from "@/lib/testing/manifest";
import { newAddress } from "@/lib/testing/realm";
import { createSignUpRealm } from "@/lib/testing/sign-up";
import { solvedCaptcha, TURNSTILE_KEYS } from "@/lib/testing/turnstile";
import { captchaProblem } from "./captcha";

useDeployment();

let realm, openSignUp, register, lastReason;
beforeAll(async () => {
  ({ realm, openSignUp, register, lastReason } = await createSignUpRealm());
});
beforeEach(() => openSignUp());

describe("Turnstile", () => {
  const passes = async (token) => {
    const email = newAddress();
    expect((await register(email, { "cf-turnstile-response": token })).status).toBe(200);
    return (await inboxOf(email)).length === 1;
  };

  test("lets through a solved challenge once, and nothing else", async () => {
    await realm.set({ captcha: { enabled: true, ...TURNSTILE_KEYS } });
    const token = solvedCaptcha();
    const tokens = [token, token, undefined, "made up", "outage", solvedCaptcha().padEnd(2049, "x")];
    const results = [];
    for (const each of tokens) results.push(await passes(each));
    expect(results).toEqual([true, false, false, false, false, false]);
  });

  test.each([[{ siteKey: TURNSTILE_KEYS.siteKey, secret: "wrong" }], [{}]])(
    "turns everyone away with the keys %j",
    async (keys) => {
      await realm.set({ captcha: { enabled: true, ...keys } });
      expect([await passes(solvedCaptcha()), await lastReason()]).toEqual([false, "captcha"]);
    },
  );

  test("on the page, a failed check shows the form again with its input, and the next try goes through", async () => {
    await realm.set({ captcha: { enabled: true, ...TURNSTILE_KEYS } });
    const [browser, email, used] = [new Browser(), newAddress(), solvedCaptcha()];
    await passes(used);
    let page = await browser.open(`${realm.issuer}/register`);
    for (const [token, error] of [
      ["", "captcha_failed"],
      [used, "captcha_failed"],
      ["x".repeat(5000), "captcha_failed"],
      ["internal-error", "captcha_unavailable"],
      ["outage", "captcha_unavailable"],
    ]) {
      page = await browser.submit(page, {
        email,
        firstName: "Zoë",
        password: PASSWORD,
        "cf-turnstile-response": token,
      });
      expect([page.url.searchParams.get("error"), await lastReason()]).toEqual([error, "captcha"]);
      expect(page.text).toContain("The check against bots");
      expect(formOn(page).fields).toMatchObject({ email, firstName: "Zoë" });
    }
    expect(await inboxOf(email)).toEqual([]);
    const done = await browser.submit(page, { password: PASSWORD, "cf-turnstile-response": solvedCaptcha() });
    expect([done.text.includes("Check your inbox"), (await inboxOf(email)).length]).toEqual([true, 1]);
  });

  test("the log tells a wrong secret from an outage, and has nothing on a visitor's bad token", async ({
    onTestFinished,
  }) => {
    const warn = vi.spyOn(log(), "warn").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    async function loggedFor(secret, token) {
      await realm.set({ captcha: { enabled: true, ...TURNSTILE_KEYS, secret } });
      warn.mockClear();
      await captchaProblem(await openRealm(await entryForSlug(realm.slug)), token, "127.0.0.1");
      return warn.mock.calls.map(([, message]) => message.split(",")[0]);
    }
    expect(await loggedFor("mistyped", solvedCaptcha())).toEqual(["Turnstile refuses the captcha's secret key"]);
    expect(await loggedFor(TURNSTILE_KEYS.secret, "internal-error")).toEqual(["Turnstile could not check the token"]);
    expect(await loggedFor(TURNSTILE_KEYS.secret, "outage")).toEqual(["Turnstile did not answer"]);
    expect(await loggedFor(TURNSTILE_KEYS.secret, "made up")).toEqual([]);
  });

  test("has a secret that is never shown, stored in the clear or exported, and is trusted on one page alone", async () => {
    const { captcha } = await realm.set({ captcha: { enabled: true, ...TURNSTILE_KEYS } });
    expect(captcha).toEqual({ enabled: true, siteKey: TURNSTILE_KEYS.siteKey, hasSecret: true });
    const plan = (secret) =>
      realm.change("POST /manifest/plan", {
        manifest: { realm: { slug: realm.slug }, settings: { captcha: { secret } } },
      });
    expect([(await plan(TURNSTILE_KEYS.secret)).changes, (await plan("another")).changes[0].lines]).toEqual([
      [],
      ["captcha.secret: replaced"],
    ]);
    expect(JSON.stringify(await realm.change("GET /manifest")) + (await realm.dump())).not.toContain(
      TURNSTILE_KEYS.secret,
    );

    const policyOf = async (path) => (await http(realm.issuer + path)).headers.get("content-security-policy");
    expect(
      [await policyOf("/register"), await policyOf("/login")].map((policy) => policy.includes("127.0.0.1")),
    ).toEqual([true, false]);
  });
});
