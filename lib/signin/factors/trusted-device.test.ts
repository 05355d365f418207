import { beforeAll, describe, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { userWithAuthenticator } from "@/lib/testing/factors";
import { linkIn, newestTo } from "@/lib/testing/mail";
import { PASSWORD } from "@/lib/testing/manifest";
import { createSecondStepRealm } from "@/lib/testing/second-step";

useDeployment();

let realm, atSecondStep;
beforeAll(async () => {
  ({ realm, atSecondStep } = await createSecondStepRealm());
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
