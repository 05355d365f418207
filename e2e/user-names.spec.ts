import { click, expect, field, inspect, openConsole, test, toast } from "./fixtures";

test("an admin is told that users can rename themselves, and turns it off", async ({ page, newRealm }) => {
  const origin = await newRealm((manifest) => {
    manifest.settings = { ...manifest.settings, profile: { allowUserNameChange: true } };
  });
  await openConsole(page, origin);
  const notice = page.getByRole("note").filter({ hasText: "Users can change their own user name" });
  await inspect(page, "overview-user-names");
  await notice.getByRole("link").click();
  await page.getByLabel("Users can change their user name").uncheck();
  await expect(field(page, "Reserve former user names (days)")).toHaveValue("365");
  await inspect(page, "settings-user-names");
  await click(page, "Save settings");
  await toast(page, /saved/i);

  await page.goto(`${origin}/admin`);
  await expect(notice).toHaveCount(0);
  await page.goto(`${origin}/account`);
  await expect(field(page, "User name")).not.toBeEditable();
  await inspect(page, "account-fixed-name");
});
