import { readFileSync } from "node:fs";
import { PASSWORD } from "../lib/testing/manifest";
import { TURNSTILE_KEYS } from "../lib/testing/turnstile";
import {
  click,
  confirm,
  expect,
  field,
  goTo,
  heading,
  inspect,
  openConsole,
  row,
  signIn,
  test,
  toast,
  whenLive,
} from "./fixtures";

test("an admin opens sign-up, and a visitor gets through the captcha, the mail and the queue", async ({
  page,
  browser,
  newRealm,
  nextMail,
}) => {
  const [origin, email] = [await newRealm(), "visitor@example.test"];
  const admin = await (await browser.newContext()).newPage();
  await openConsole(admin, origin, "/settings/self-registration");
  for (const label of ["Enable self-registration", "Require admin approval", "Enable Cloudflare Turnstile", "Sales"])
    await field(admin, label).check();
  await field(admin, "Terms of service URL").fill("terms");
  await field(admin, "Privacy policy URL").fill("https://example.test/privacy");
  await field(admin, "Site key").fill(TURNSTILE_KEYS.siteKey);
  await field(admin, "Secret key").fill(TURNSTILE_KEYS.secret);
  await click(admin, "Save settings");
  await expect(admin.getByText("Enter an http or https URL.")).toBeVisible();
  await field(admin, "Terms of service URL").fill("https://example.test/terms");
  await admin.getByRole("checkbox", { name: /Administrators/ }).check();
  await click(admin, "Save settings");
  await expect(admin.getByText("gets into this console, through Administrators")).toBeVisible();
  await admin.getByRole("checkbox", { name: /Administrators/ }).uncheck();
  await click(admin, "Save settings");
  await expect(admin.getByText("gets into this console")).toBeHidden();
  await expect(admin.getByText("A secret key is stored.")).toBeVisible();

  await page.goto(`${origin}/login`);
  await click(page, "Register", "link");
  await field(page, "Email").fill(email);
  await field(page, "First name").fill("Visiting");
  await field(page, "Password").fill(PASSWORD);
  await page.getByRole("checkbox").check();
  await page.locator("[name=cf-turnstile-response]").waitFor({ state: "attached" });
  await inspect(page, "register");
  await click(page, "Create account");
  await heading(page, "Check your inbox");
  await inspect(page, "check-inbox");

  await page.goto((await nextMail(email, /Welcome/)).link);
  await inspect(page, "register-confirm");
  await click(page, "Create account");
  await heading(page, "Waiting for approval");

  await whenLive(admin, async () => admin.goto((await nextMail("admin@example.test", /waiting for approval/)).link));
  await row(admin, email).getByRole("button", { name: "Approve" }).click();
  await confirm(admin, "Approve");
  await expect(admin.getByText("No sign-ups are waiting")).toBeVisible();

  await page.goto((await nextMail(email, /is ready/)).link);
  await signIn(page, email);
  await expect(page.getByText("Signed in as Visiting")).toBeVisible();
});

test("an app is made invite only, and a code from the console lets one person in", async ({
  page,
  browser,
  newRealm,
  nextMail,
}) => {
  const origin = await newRealm();
  await openConsole(page, origin, "/apps");
  await page.getByRole("link", { name: /Billing/ }).click();
  await click(page, "Sign-in and sign-up", "link");
  await expect(page.getByText("Inherited: Sign in or sign up")).toBeVisible();
  await click(page, "Override Enable self-registration");
  await field(page, "Enable self-registration").check();
  await click(page, "Override Posture");
  await page.getByRole("radio", { name: /Invite only/ }).check();
  await click(page, "Override Last name");
  await field(page, "Last name").selectOption("Required");
  await click(page, "Save app");
  await toast(page, "App saved");
  await click(page, "Inherit Last name");
  await click(page, "Save app");
  await expect(async () => {
    await page.reload();
    await expect(page.getByRole("button", { name: /^Inherit/ })).toHaveCount(2, { timeout: 1000 });
  }).toPass();

  await goTo(page, "Invite codes");
  await page.getByRole("link", { name: "Make codes" }).first().click();
  await field(page, "How many").fill("3");
  await click(page, "Make codes");
  const [link] = (await page.locator("pre").last().textContent()).split("\n");

  const guest = await (await browser.newContext()).newPage();
  await guest.goto(link);
  await field(guest, "Email").fill("guest@example.test");
  await field(guest, "Password").fill(PASSWORD);
  await click(guest, "Create account");
  await guest.goto((await nextMail("guest@example.test")).link);
  await click(guest, "Create account");
  await heading(guest, "Your account");

  await click(page, "Done", "link");
  await expect(row(page, "Used")).toHaveCount(1);
});

for (const javaScriptEnabled of [true, false]) {
  test.describe(javaScriptEnabled ? "with JavaScript" : "without JavaScript", () => {
    test.use({ javaScriptEnabled });
    // Axe is a script.
    const look = javaScriptEnabled ? inspect : async () => {};

    test("mail signs in, resets the password and changes the address, and the account is downloaded and left", async ({
      page,
      newRealm,
      nextMail,
    }) => {
      const [origin, email] = [await newRealm(), "user1@example.test"];
      async function askByMail(link, name, button) {
        await page.context().clearCookies();
        await page.goto(`${origin}/login`);
        await expect(page.getByRole("button", { name: "Use a passkey" })).toHaveCount(Number(javaScriptEnabled));
        await click(page, link, "link");
        await field(page, "Email").fill(email);
        await look(page, name);
        await click(page, button);
        return nextMail(email, /Sign in|code|Reset/);
      }

      await page.goto((await askByMail("Sign in by email instead", "login-email", "Email me a link")).link);
      await look(page, "magic-link");
      await click(page, "Sign in");
      await heading(page, "Your account");

      const { code } = await askByMail("Sign in by email instead", "login-email", "Email me a code");
      await field(page, "Code").fill(code);
      await look(page, "login-code");
      await click(page, "Sign in");
      await heading(page, "Your account");

      await page.goto((await askByMail("Forgot your password?", "forgot-password", "Email me a link")).link);
      await field(page, "New password").fill("another long phrase 12");
      await look(page, "reset");
      await click(page, "Save and sign in");

      await click(page, "Change: Password", "link");
      await field(page, "Current password").fill("another long phrase 12");
      await field(page, "New password").fill(PASSWORD);
      await look(page, "account-password");
      await click(page, "Save");
      await expect(page.getByText("Your password is changed.")).toBeVisible();

      await click(page, "Change: Email", "link");
      await field(page, "New email address").fill("moved@example.test");
      await look(page, "account-email");
      await click(page, "Send link");
      await page.goto((await nextMail("moved@example.test")).link);
      await look(page, "confirm-email");
      await click(page, "Confirm");
      await click(page, "Your account", "link");

      const [download] = await Promise.all([page.waitForEvent("download"), click(page, "Download: Your data")]);
      expect(JSON.parse(readFileSync(await download.path(), "utf8")).profile.email).toBe("moved@example.test");
      await click(page, "Delete: Your account", "link");
      await look(page, "account-delete");
      await click(page, "Delete my account");
      await look(page, "account-leaving");
      await click(page, "Keep my account");
      await expect(page.getByText("Your account stays.")).toBeVisible();
    });
  });
}

test("an admin approves a profile change, and restores and erases from the recycle bin", async ({
  page,
  browser,
  newRealm,
}) => {
  const origin = await newRealm((manifest) =>
    Object.assign(manifest, { settings: { profile: { requireApproval: true } } }),
  );
  const user = await (await browser.newContext()).newPage();
  await user.goto(`${origin}/login`);
  await signIn(user, "user1");
  await field(user, "Last name").fill("Renamed");
  await click(user, "Save");
  await expect(user.getByText("Waiting for approval: Renamed")).toBeVisible();

  await whenLive(page, () => openConsole(page, origin, "/approvals/profiles"));
  await expect(row(page, "user1")).toContainText("Last name: User → Renamed");
  await click(page, "Approve");
  await confirm(page, "Approve");
  await toast(page, "Change approved");

  async function act(query, label) {
    await whenLive(page, () => page.goto(`${origin}/admin/users${query}`));
    await click(page, "Actions for user1");
    await click(page, label, "menuitem");
    if (label === "Restore") await inspect(page, "recycle-bin");
    await confirm(page, label);
    await toast(page, /^User (deleted|restored|erased)$/);
    await expect(page.getByText("First Renamed")).toBeHidden();
  }
  for (const [query, label] of [
    ["", "Delete"],
    ["?deleted=true", "Restore"],
    ["", "Delete"],
    ["?deleted=true", "Delete permanently"],
  ])
    await act(query, label);
  await toast(page, "User erased");
});
