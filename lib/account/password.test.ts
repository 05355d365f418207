import { beforeAll, describe, expect, test } from "vitest";
import { createAccountRealm, OFFLINE } from "@/lib/testing/account";
import { useDeployment } from "@/lib/testing/deployment";
import { ageSessions, sessionCount, signedInUser, userWithAuthenticator } from "@/lib/testing/factors";
import { subjectsTo } from "@/lib/testing/mail";
import { PASSWORD } from "@/lib/testing/manifest";

useDeployment();

let realm, web, stillRefreshes;
beforeAll(async () => {
  ({ realm, web, stillRefreshes } = await createAccountRealm());
});

const NEW_PASSWORD = "another long phrase 12";

describe("the password", () => {
  test("changes with the current one, and only this browser is signed in afterwards", async () => {
    const user = await signedInUser(realm);
    const elsewhere = await web.signIn(OFFLINE, { username: user.userName });
    const page = await user.browser.open(`${realm.issuer}/account/password`);
    expect(
      (await user.browser.submit(page, { currentPassword: "a wrong guess", newPassword: NEW_PASSWORD })).text,
    ).toContain("not your current password");
    expect((await user.browser.submit(page, { currentPassword: PASSWORD, newPassword: "12345678" })).text).toContain(
      "too common",
    );
    expect((await user.browser.submit(page, { currentPassword: PASSWORD, newPassword: NEW_PASSWORD })).text).toContain(
      "Your password is changed",
    );

    expect([await sessionCount(realm, user), await stillRefreshes(elsewhere)]).toEqual([1, false]);
    expect(await subjectsTo(user.email)).toEqual(["Your password was changed"]);
  });

  test("keeps the session's second factor, without making it recent", async () => {
    const user = await userWithAuthenticator(realm);
    await ageSessions(realm, user);
    const page = await user.browser.submit(await user.browser.open(`${realm.issuer}/account/password`), {
      currentPassword: PASSWORD,
      newPassword: NEW_PASSWORD,
    });
    expect([page.url.pathname, (await user.browser.send(page, "authenticator/remove")).url.pathname]).toEqual([
      "/account",
      "/login",
    ]);
    expect(await realm.query(`select 'mfa' = any(amr) as kept from sessions where "userId" = '${user.id}'`)).toEqual([
      { kept: true },
    ]);
  });

  test("cannot be guessed from a stolen session", async () => {
    const { browser } = await signedInUser(realm);
    const guesses = Array.from({ length: 12 }, () =>
      browser.json(`${realm.issuer}/api/account/password`, {
        currentPassword: "a wrong guess",
        newPassword: NEW_PASSWORD,
      }),
    );
    expect((await Promise.all(guesses)).filter(({ status }) => status === 429)).toHaveLength(2);
  });

  test("is set for the first time only after a recent sign-in", async () => {
    const user = await signedInUser(realm);
    await realm.query(`delete from passwords where user_id = '${user.id}'`);
    const set = async () =>
      (await user.browser.json(`${realm.issuer}/api/account/password`, { newPassword: NEW_PASSWORD })).status;
    await ageSessions(realm, user);
    expect(await set()).toBe(401);
    await realm.query(`update sessions set auth_time = now() where "userId" = '${user.id}'`);
    expect(await set()).toBe(200);
  });
});
