import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { ageSessions, eventsOf, sessionCount, showPasskeyOn, userWithPasskey } from "@/lib/testing/factors";
import { signInThrough } from "@/lib/testing/federation";
import { codeIn, linkIn, newestTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS, PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";
import { startSamlUpstream } from "@/lib/testing/upstreams";

useDeployment();

let realm, upstream, other;
beforeAll(async () => {
  [realm, upstream] = [await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } }), await startSamlUpstream()];
  await realm.change("POST /login-providers", {
    ...{ kind: "saml", slug: "corp", metadata: upstream.metadata() },
    ...{ domains: ["example.test"], linksByEmail: true, showsButton: true },
  });
  other = await userWithPasskey(realm);
  return upstream.stop;
});

const DELETION = "/account/delete";

/** A user whose sign-in is too old for the page that deletes their account. */
async function askedToConfirm() {
  const user = await userWithPasskey(realm);
  await ageSessions(realm, user);
  const page = await user.browser.open(realm.issuer + DELETION);
  expect(page.text).toContain("Confirm that it is you");
  return { ...user, page };
}

const ANSWERS = {
  "a passkey": ({ browser, page }, { passkey }) => showPasskeyOn(browser, page, passkey),
  "a password": ({ browser, page }, { userName }) => browser.submit(page, { username: userName, password: PASSWORD }),
  async "a mailed code"({ browser, page }, { email }) {
    const form = await browser.sendTo(await browser.follow(page, "by email"), "email-otp/request", { email });
    return browser.submit(form, { code: codeIn(await newestTo(email)) });
  },
  "a login provider"({ browser, page }, { id, email }) {
    upstream.people[id] = { email };
    return signInThrough(realm, "corp", id, { browser, from: page.url });
  },
};

test.each(Object.keys(ANSWERS))("%s of another account confirms nothing, and the user's own does", async (way) => {
  const user = await askedToConfirm();
  const page = await ANSWERS[way](user, other);
  expect(page.text).toMatch(/Confirm that it is you.*That is another account/s);
  expect([await sessionCount(realm, other), await sessionCount(realm, user)]).toEqual([1, 1]);
  expect((await eventsOf(realm, "auth.signin_attempt", other))[0].metadata.outcome).toBe("other_account");

  expect((await ANSWERS[way]({ ...user, page }, user)).url.pathname).toBe(DELETION);
});

test("nor does it once the session that was to be confirmed has ended", async () => {
  const user = await askedToConfirm();
  await realm.query(`delete from sessions where "userId" = '${user.id}'`);
  expect((await showPasskeyOn(user.browser, user.page, other.passkey)).text).toContain("That is another account");
  expect(await sessionCount(realm, other)).toBe(1);
});

test("a magic link leads on to the waiting page only for the account that was to be confirmed", async () => {
  async function landingOf({ browser, page }, { email }) {
    await browser.sendTo(await browser.follow(page, "by email"), "magic-link/request", { email });
    return (await browser.submit(await browser.open(linkIn(await newestTo(email))))).url.pathname;
  }
  const user = await askedToConfirm();
  expect([await landingOf(user, user), await landingOf(user, await realm.newUser())]).toEqual([DELETION, "/account"]);
});
