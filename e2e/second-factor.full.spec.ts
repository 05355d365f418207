import { readFileSync } from "node:fs";
import jsQR from "jsqr";
import { totpCode } from "../lib/testing/totp";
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

/** Reads the code off the screen, as a phone would. */
async function scan(page) {
  const picture = (await page.getByRole("img", { name: /QR code/ }).screenshot()).toString("base64");
  const { data, width, height } = await page.evaluate(async (base64) => {
    const image = Object.assign(new Image(), { src: `data:image/png;base64,${base64}` });
    await image.decode();
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    return {
      data: [...context.getImageData(0, 0, image.width, image.height).data],
      width: image.width,
      height: image.height,
    };
  }, picture);
  return new URL(jsQR(Uint8ClampedArray.from(data), width, height).data);
}

test("a realm requires a second factor: it is set up, trusted, lost, and recovered with an admin's help", async ({
  page,
  browser,
  newRealm,
  nextMail,
}) => {
  const origin = await newRealm();
  const admin = await (await browser.newContext()).newPage();
  const enterCode = async (on, code, button) => {
    await field(on, "Code from your authenticator app").fill(code);
    await click(on, button);
  };
  async function setUp(on, name) {
    await signIn(on, name);
    await heading(on, "Protect your account");
    if (on === page) await inspect(on, "choose-factor");
    await click(on, "Set up an authenticator app", "link");
    const uri = await scan(on);
    expect([uri.protocol, uri.searchParams.get("issuer"), decodeURIComponent(uri.href)]).toEqual([
      "otpauth:",
      "Acme",
      expect.stringContaining(`Acme:${name}?`),
    ]);
    if (on === page) await inspect(on, "authenticator");
    await enterCode(on, totpCode(uri.searchParams.get("secret")), "Turn on");
    await heading(on, "Save your recovery codes");
    return uri.searchParams.get("secret");
  }

  await test.step("the admin turns it on, and is the first to be asked", async () => {
    await openConsole(admin, origin, "/settings");
    await admin.getByRole("radio", { name: /Two factors/ }).check();
    await click(admin, "Save settings");
    await heading(admin, "Sign in");
    await setUp(admin, "admin");
    await click(admin, "I have saved them");
    await heading(admin, "Settings");
  });

  await page.goto(`${origin}/login`);
  const secret = await setUp(page, "user1");
  await inspect(page, "recovery-codes");
  const [download] = await Promise.all([page.waitForEvent("download"), click(page, "Download", "link")]);
  const codes = readFileSync(await download.path(), "utf8").match(/\w{4}(-\w{4}){5}/g);
  await click(page, "I have saved them");

  const signInAgain = async () => {
    await click(page, "Sign out");
    await click(page, "Sign in again", "link");
    await signIn(page, "user1");
  };
  await test.step("a trusted browser is not asked again, until it is revoked", async () => {
    await signInAgain();
    await enterCode(page, "abc", "Verify");
    await expect(page.getByText("The code is not correct")).toBeVisible();
    await inspect(page, "verify");
    await field(page, "Trust this browser for 30 days").check();
    await enterCode(page, totpCode(secret, 1), "Verify");
    await signInAgain();
    await heading(page, "Your account");
    await inspect(page, "account-factors");
    await page.getByRole("button", { name: /^Revoke: / }).click();
  });

  await test.step("a recovery code stands in for the app", async () => {
    await signInAgain();
    await click(page, "Use a recovery code", "link");
    await field(page, "Recovery code").fill(codes[0]);
    await click(page, "Verify");
    await expect(page.getByText("9 left")).toBeVisible();
  });

  await test.step("without either, an admin lets them back in", async () => {
    await signInAgain();
    await click(page, "Lost access? Recover your account", "link");
    await click(page, "Ask for recovery");
    const reference = await page.locator("code").textContent();
    await inspect(page, "recovery");

    const mailbox = await (await browser.newContext()).newPage();
    await mailbox.goto((await nextMail("user1@example.test", /recovering/)).link);
    await inspect(mailbox, "recovery-cancel");

    await goTo(admin, "Approvals");
    await whenLive(admin, () => admin.goto(`${origin}/admin/approvals/recovery`));
    await row(admin, reference).getByRole("button", { name: "Approve" }).click();
    await confirm(admin, "Approve");
    await toast(admin, "Recovery approved");

    await page.reload();
    await click(page, "Remove my factors and sign in");
    await heading(page, "Protect your account");
  });
});
