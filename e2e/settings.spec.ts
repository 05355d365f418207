import { click, confirm, expect, field, openConsole, row, test, toast, whenLive } from "./fixtures";

test("keys rotate and settings save", async ({ page, newRealm }) => {
  const origin = await newRealm();
  await whenLive(page, () => openConsole(page, origin, "/settings/signing-keys"));
  await click(page, "Rotate keys");
  await confirm(page, "Rotate keys");
  await expect(row(page, "Retired")).toHaveCount(2);

  await click(page, "Sessions", "link");
  const idle = field(page, "Idle limit (minutes)");
  await idle.fill("-1");
  await click(page, "Save settings");
  await expect(idle).toHaveAccessibleDescription("Use at least 0.");
  await idle.fill("480");
  await click(page, "Save settings");
  await toast(page, "Settings saved");
  await page.reload();
  await expect(idle).toHaveValue("480");

  await click(page, "Rate limits", "link");
  const resets = page.getByRole("group", { name: "Password resets, per network address" }).getByLabel("At most");
  await resets.fill("7");
  await click(page, "Save settings");
  await toast(page, "Settings saved");
  await page.reload();
  await expect(resets).toHaveValue("7");

  await click(page, "Passkeys", "link");
  await click(page, "Add domain");
  await field(page, "Domain").fill("login.example.co.uk");
  await field(page, "RP ID").fill("co.uk");
  await click(page, "Save settings");
  await expect(page.getByText("co.uk is a public suffix")).toBeVisible();
  await expect(field(page, "RP ID")).toBeFocused();

  page.once("dialog", (unsavedWarning) => unsavedWarning.accept());
  for (const tab of ["Sign-in", "Registration fields", "Native grants", "Account deletion"]) {
    await click(page, tab, "link");
    await expect(page.getByRole("link", { name: tab, exact: true })).toHaveAttribute("aria-current", "page");
  }
});
