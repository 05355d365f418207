import { PASSWORD } from "../lib/testing/manifest";
import { totpCode } from "../lib/testing/totp";
import { click, confirm, expect, field, heading, inspect, openConsole, signIn, test, toast } from "./fixtures";

test("an invitation to a mistyped address is corrected, arrives by SMTP, and its user sets up an authenticator app", async ({
  page,
  browser,
  newRealm,
  nextMail,
}) => {
  const [origin, mistyped, email] = [await newRealm(), "nora@exmaple.test", "nora@example.test"];
  const admin = await (await browser.newContext()).newPage();

  await test.step("the first link ends with the correction, and the page says so", async () => {
    await openConsole(admin, origin, "/users/new");
    await field(admin, "Email").fill(mistyped);
    await admin.getByRole("radio", { name: /^Send an invitation/ }).check();
    await click(admin, "Create user");
    await expect(admin.getByText(`The link to ${mistyped} works until`)).toBeVisible();
    const { link } = await nextMail(mistyped, /Your account at/);

    await field(admin, "Email").fill(email);
    await click(admin, "Save profile");
    await toast(admin, "Profile saved");
    await expect(field(admin, "User name")).toHaveValue(email);
    await expect(admin.getByText("No longer works")).toBeVisible();
    await inspect(admin, "user-invitation");
    await page.goto(link);
    await heading(page, "This link no longer works");
  });

  await click(admin, "Send invitation");
  await confirm(admin, "Send invitation");
  await expect(admin.getByText(`The link to ${email} works until`)).toBeVisible();
  const mail = await nextMail(email, /Your account at/);
  expect(mail.text).toContain(`with the user name ${email}`);
  await page.goto(mail.link);
  await field(page, "New password").fill(PASSWORD);
  await click(page, "Save and sign in");
  await expect(page.getByText(`Signed in as ${email}`)).toBeVisible();

  await test.step("the setup outlasts its session", async () => {
    await click(page, "Set up: Authenticator app", "link");
    const secret = new URL(await page.locator("[href^=otpauth]").getAttribute("href")).searchParams.get("secret");
    async function turnOn() {
      await field(page, "Code from your authenticator app").fill(totpCode(secret));
      await click(page, "Turn on");
    }
    await page.context().clearCookies({ name: "gjallar.session" });
    await turnOn();
    await signIn(page, email);
    await expect(page.getByText("Nothing is stored yet")).toBeVisible();
    await inspect(page, "authenticator-again");
    await turnOn();
  });

  await test.step("each recovery code has one line on a small phone", async () => {
    await heading(page, "Save your recovery codes");
    await inspect(page, "recovery-codes");
    await page.setViewportSize({ width: 320, height: 640 });
    const fits = (item) => {
      const range = document.createRange();
      range.selectNodeContents(item);
      return range.getClientRects().length === 1 && range.getBoundingClientRect().right < innerWidth - 16;
    };
    const items = await page.getByRole("listitem").all();
    expect(await Promise.all(items.map((item) => item.evaluate(fits)))).toEqual(Array(10).fill(true));
    await click(page, "I have saved them");
    await expect(page.getByText("Your authenticator app is set up.")).toBeVisible();
  });
});
