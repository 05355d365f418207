import { beforeAll, describe, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { userWithAuthenticator } from "@/lib/testing/factors";
import { inboxOf, linkIn, newestTo } from "@/lib/testing/mail";
import { PASSWORD } from "@/lib/testing/manifest";
import { newAddress } from "@/lib/testing/realm";
import { createSignUpRealm } from "@/lib/testing/sign-up";

useDeployment();

const NEW_PASSWORD = "another long phrase 12";

let realm, web, register, confirm, accountOf;
beforeAll(async () => {
  let openSignUp;
  ({ realm, openSignUp, register, confirm, accountOf } = await createSignUpRealm());
  await openSignUp();
  web = await realm.app("web");
});

describe("two tabs that have passed the password", () => {
  const tabsOf = async (browser, first, second) => [
    await web.authorize({}, { browser, username: first.userName }),
    await web.authorize({}, { browser, username: second.userName }),
  ];

  test("need one code, also in the older tab and after a typo", async () => {
    const [user, browser] = [await userWithAuthenticator(realm), new Browser()];
    const [older, newer] = await tabsOf(browser, user, user);
    const refused = await browser.submit(older.page, { totp_code: "typo" });
    const page = await browser.submit(refused, { totp_code: await user.nextCode() });
    expect((await web.redeem({ ...older, page })).claims.sub).toBe(user.id);
    expect((await web.redeem({ ...newer, page: await browser.open(newer.page.url) })).claims.sub).toBe(user.id);
  });

  test("each finish for their own user", async () => {
    const [users, browser] = [[await userWithAuthenticator(realm), await userWithAuthenticator(realm)], new Browser()];
    for (const [index, tab] of (await tabsOf(browser, ...users)).entries()) {
      const user = users[index];
      expect((await browser.open(tab.page.url)).text).toContain(`you are ${user.userName}`);
      const page = await browser.submit(tab.page, { totp_code: await user.nextCode() });
      expect((await web.redeem({ ...tab, page })).claims.sub).toBe(user.id);
    }
  });
});

describe("a link that was asked for on the way to an app", () => {
  /** Fills in the form behind a link of the sign-in page, and gives the link that is mailed. */
  async function ask(label, values, browser = new Browser()) {
    const request = await web.request();
    await browser.submit(await browser.follow(await browser.open(request.url), label), values);
    return { ...request, browser, link: linkIn(await newestTo(values.email)) };
  }
  const use = async (link, browser) => browser.submit(await browser.open(link), { password: NEW_PASSWORD });

  const LINKS = [
    ["Forgot your password?", "Your password is changed", async () => (await realm.newUser()).email],
    ["by email", "You are signed in on this device", async () => (await realm.newUser()).email],
    ["Register", "Your account is ready", newAddress],
  ];

  test.each(LINKS)("(%s) ends on the account page on another device", async (label, said, address) => {
    const page = await use((await ask(label, { email: await address(), password: PASSWORD })).link, new Browser());
    expect([page.url.pathname, page.text]).toEqual(["/account", expect.stringContaining(said)]);
  });

  test.each(LINKS)(
    "(%s) goes on to the app in its own browser, whatever other tabs ask for",
    async (label, _, address) => {
      const email = await address();
      const asked = await ask(label, { email, password: PASSWORD });
      await ask(label, { email: await address(), password: PASSWORD }, asked.browser);
      expect((await web.redeem({ ...asked, page: await use(asked.link, asked.browser) })).claims.email).toBe(email);
    },
  );

  test("says that the password is changed before it asks for the second factor", async () => {
    const { email } = await userWithAuthenticator(realm);
    await inboxOf(email);
    const page = await use((await ask("Forgot your password?", { email })).link, new Browser());
    expect([page.url.pathname, page.text]).toEqual(["/verify", expect.stringContaining("Your password is changed")]);
  });
});

describe("signing up again", () => {
  const signUp = async (browser, values) => browser.submit(await browser.open(`${realm.issuer}/register`), values);
  const signsIn = async (email, password) =>
    (await new Browser().signIn(realm.issuer, email, password)).url.pathname === "/account";

  test.each([
    ["within a minute", "0 seconds", 1],
    ["later", "61 seconds", 2],
  ])("%s corrects the details, also for the first mail's link", async (_, pause, mails) => {
    const [email, browser] = [newAddress(), new Browser()];
    await signUp(browser, { email, password: PASSWORD, firstName: "Jhon", lastName: "Slip" });
    await realm.age("rate_limits", "resets_at", pause);
    await signUp(browser, { email, password: NEW_PASSWORD, firstName: "John" });
    const inbox = await inboxOf(email);
    await browser.submit(await browser.open(linkIn(inbox[0])));
    expect([inbox.length, await signsIn(email, NEW_PASSWORD)]).toEqual([mails, true]);
    expect(await accountOf(email)).toMatchObject({ firstName: "John", lastName: null });
  });

  test("from elsewhere corrects them only with the same password", async () => {
    const email = newAddress();
    await register(email, { FirstName: "Jhon" });
    await register(email, { FirstName: "John" });
    await register(email, { FirstName: "Stranger", Password: NEW_PASSWORD });
    await confirm(email);
    expect([(await accountOf(email)).firstName, await signsIn(email, PASSWORD)]).toEqual(["John", true]);
  });
});
