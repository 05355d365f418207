import { beforeAll, describe, expect, test } from "vitest";
import { createAccountRealm } from "@/lib/testing/account";
import { Browser, formOn } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { ageSessions, createPasskeyOn, secretOn, signedInUser, userWithAuthenticator } from "@/lib/testing/factors";
import { PASSWORD } from "@/lib/testing/manifest";
import { Passkey } from "@/lib/testing/passkey";
import { newAddress } from "@/lib/testing/realm";
import { totpCode } from "@/lib/testing/totp";

useDeployment();

let realm, read;
beforeAll(async () => {
  ({ realm, read } = await createAccountRealm());
});

const factorsOf = ({ id }) => realm.change(`GET /users/${id}/factors`);
const endSessions = ({ id }) => realm.query(`delete from sessions where "userId" = '${id}'`);
/** On a device that could hold a passkey. */
const signIn = ({ browser, userName }, page) =>
  browser.submit(page, { username: userName, password: PASSWORD, canMakePasskeys: "1" });
const setupPage = async (user, label) => user.browser.follow(await user.account(), label);

const INTERRUPTIONS = [
  ["is 11 minutes old", (user) => ageSessions(realm, user)],
  ["has ended", endSessions],
];

describe("a success", () => {
  test("is not shown for a URL alone", async () => {
    const { browser } = await signedInUser(realm);
    const textAt = async (path) => (await browser.open(realm.issuer + path)).text;
    expect(await textAt("/account?done=authenticatorAdded")).not.toContain("is set up");
    expect(await textAt("/account?done=confirmed")).not.toContain("Thank you");
    expect(await textAt("/done?about=deviceAllowed")).toMatch(/^(?!.*Device connected).*Nothing to report/s);
  });

  test("is shown once, for its own write, and to its own user", async () => {
    const [user, other] = [await signedInUser(realm), await realm.newUser()];
    const { browser } = user;
    const saved = await browser.send(await user.account(), "profile", { firstName: "Ida" });
    expect([saved.url.searchParams.get("done"), saved.text.includes("is saved")]).toEqual(["profileSaved", true]);
    expect((await browser.open(saved.url)).text).not.toContain("is saved");

    const body = new URLSearchParams({ ...formOn(saved, "profile").fields, firstName: "Ina" });
    await browser.request(`${realm.issuer}/api/account/profile`, { method: "POST", body });
    expect((await browser.open(`${realm.issuer}/account?done=passkeyAdded`)).text).not.toMatch(/is ready|is saved/);
    expect((await browser.signIn(realm.issuer, other.userName)).text).not.toContain("is saved");
  });
});

describe.each(INTERRUPTIONS)("when the session %s", (_, interrupt) => {
  test("an authenticator app is set up after the sign-in, with the same key", async () => {
    const user = await signedInUser(realm);
    const page = await setupPage(user, "Set up: Authenticator app");
    const secret = secretOn(page);
    await interrupt(user);
    const again = await signIn(user, await user.browser.submit(page, { totp_code: totpCode(secret) }));
    expect([secretOn(again), (await factorsOf(user)).hasAuthenticator]).toEqual([secret, false]);
    expect(again.text).toContain("Nothing is stored yet");

    const codes = await user.browser.submit(again, { totp_code: totpCode(secret) });
    expect((await user.browser.submit(codes)).text).toContain("Your authenticator app is set up");
    expect((await factorsOf(user)).hasAuthenticator).toBe(true);
  });

  test("an authenticator app is replaced only after a code of the old one", async () => {
    const user = await userWithAuthenticator(realm);
    const page = await setupPage(user, "Replace: Authenticator app");
    const secret = secretOn(page);
    await interrupt(user);
    const verify = await signIn(user, await user.browser.submit(page, { totp_code: totpCode(secret) }));
    const again = await user.browser.submit(verify, { totp_code: await user.nextCode(), canMakePasskeys: "1" });
    expect((await user.browser.submit(again, { totp_code: totpCode(secret) })).text).toContain("app is set up");

    const browser = new Browser();
    const asked = await browser.signIn(realm.issuer, user.userName);
    expect((await browser.submit(asked, { totp_code: totpCode(secret, 1) })).url.pathname).toBe("/account");
  });

  test("a first passkey is made once, and said to be", async () => {
    const user = await signedInUser(realm);
    const { url } = await setupPage(user, "Add a passkey");
    await interrupt(user);
    const page = await signIn(user, await user.browser.open(url));
    expect((await createPasskeyOn(user.browser, page, new Passkey())).text).toContain("Your passkey is ready");
    expect((await factorsOf(user)).passkeys).toHaveLength(1);
  });

  test("a passkey that came too late is not said to be ready", async () => {
    const user = await signedInUser(realm);
    const page = await setupPage(user, "Add a passkey");
    const { body } = await user.browser.json(`${realm.issuer}/api/account/enrol/options`);
    await interrupt(user);
    const attestation = new Passkey().create(body.options, realm.issuer);
    const login = await user.browser.sendTo(page, "enrol", { ceremony_id: body.ceremonyId, attestation });
    expect((await signIn(user, login)).text).toContain("Create the passkey once more");
    expect((await factorsOf(user)).passkeys).toEqual([]);
  });

  test("a new address is still in its field", async () => {
    const [user, email] = [await signedInUser(realm), newAddress()];
    const page = await user.browser.open(`${realm.issuer}/account/email`);
    await interrupt(user);
    const again = await signIn(user, await user.browser.submit(page, { email }));
    expect([again.url.pathname, formOn(again).fields.email]).toEqual(["/account/email", email]);
  });

  test("a button is offered again, for the same thing", async () => {
    const user = await signedInUser(realm);
    const phone = new Browser();
    await phone.signIn(realm.issuer, user.userName);
    const page = await user.account();
    await interrupt(user);
    const again = await signIn(user, await user.browser.send(page, "session/revoke"));
    expect([again.text.includes("Sign that session out"), formOn(again).fields.id]).toEqual([
      true,
      formOn(page, "session/revoke").fields.id,
    ]);
    expect((await user.browser.submit(again)).text).toContain("That session is signed out");
    expect((await phone.open(`${realm.issuer}/account`)).url.pathname).toBe("/login");
  });
});

test("a profile that was typed when the session ended is offered to its user, in their browser, and to nobody else", async () => {
  const [user, other] = [await signedInUser(realm, { lastName: "Gone" }), await realm.newUser()];
  const page = await user.account();
  await endSessions(user);
  const login = await user.browser.send(page, "profile", { firstName: "Typed", lastName: "" });
  const offered = async (who) => formOn(await signIn(who, login), "profile").fields.firstName;
  expect([await offered({ ...user, ...other }), await offered({ ...user, browser: new Browser() })]).toEqual(["", ""]);

  await user.browser.send(await signIn(user, login), "profile");
  expect(await read(user)).toMatchObject({ firstName: "Typed", lastName: null });
});

test("what a second tab sends again is not done again, and is no error", async () => {
  const user = await signedInUser(realm);
  const tabs = [await setupPage(user, "Set up: Authenticator app"), await setupPage(user, "Set up: Authenticator app")];
  const totp_code = totpCode(secretOn(tabs[0]));
  const account = await user.browser.submit(await user.browser.submit(tabs[0], { totp_code }));
  expect((await user.browser.submit(tabs[1], { totp_code })).url.pathname).toBe("/account");
  expect(secretOn(await user.browser.open(tabs[1].url))).not.toBe(secretOn(tabs[0]));

  await user.browser.send(account, "authenticator/remove");
  expect((await user.browser.send(account, "authenticator/remove")).text).toContain("no longer on your account");
});
