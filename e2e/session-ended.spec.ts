import { expect, goTo, heading, openConsole, signIn, test, whenLive } from "./fixtures";

test("a link in the console, followed after the session has ended, loads the sign-in page in full", async ({
  page,
  newRealm,
}) => {
  const origin = await newRealm();
  await whenLive(page, () => openConsole(page, origin, "/users"));
  await page.evaluate(() => Object.assign(window, { isConsole: true }));
  await page.context().clearCookies();

  const document = page.waitForResponse(
    (reply) => reply.request().isNavigationRequest() && reply.url().includes("/login"),
  );
  await goTo(page, "Groups");
  // The console's policy would stop a form that leads on to an app or a login provider.
  expect((await document).headers()["content-security-policy"]).not.toContain("form-action");
  await heading(page, "Sign in");
  expect(await page.evaluate(() => window.isConsole)).toBeUndefined();

  await signIn(page, "admin");
  await heading(page, "Groups");
});
