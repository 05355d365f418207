import { beforeAll, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import {
  createPasskeyOn,
  sessionCount,
  signInWithPasskey,
  userWithAuthenticator,
  userWithPasskey,
} from "@/lib/testing/factors";
import { subjectsTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS } from "@/lib/testing/manifest";
import { Passkey } from "@/lib/testing/passkey";
import { runGjallar } from "@/lib/testing/processes.js";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();

let realm;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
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
