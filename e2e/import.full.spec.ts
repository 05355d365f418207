import { keycloakRealm, keycloakUser } from "../lib/testing/exports";
import { click, confirm, expect, field, goTo, heading, inspect, openConsole, row, signIn, test } from "./fixtures";

const asFile = (name, text) => ({ name, mimeType: "application/octet-stream", buffer: Buffer.from(text) });

test("an admin previews and imports a Keycloak export, and its user signs in", async ({ page, newRealm }) => {
  const origin = await newRealm();
  const { users, ...rest } = keycloakRealm();
  const { credentials } = keycloakUser("any");
  // Enough for more than one part of an upload.
  const crowd = Array.from({ length: 1500 }, (_, index) => keycloakUser(`m${index}`, { credentials }));
  await openConsole(page, origin);
  await goTo(page, "Import");
  await click(page, "Preview");
  await expect(page.getByText("Choose at least one file.")).toBeVisible();
  await field(page, "Files").setInputFiles([
    asFile("shop-realm.json", JSON.stringify(rest)),
    asFile("shop-users-0.json", JSON.stringify({ realm: "shop", users: [...users, ...crowd] })),
  ]);
  await click(page, "Preview");

  await expect(page.getByText("This is a preview. Nothing has changed yet.")).toBeVisible({ timeout: 30_000 });
  await expect(row(page, "Users")).toContainText("1,502");
  await expect(page.getByText("till: https://till.example.test/*")).toBeVisible();
  await inspect(page, "import-preview");
  await click(page, "Import");
  await confirm(page, "Import");
  await expect(page.getByText("The import is done, and its files are erased.")).toBeVisible({ timeout: 30_000 });

  await page.context().clearCookies();
  await page.goto(`${origin}/login`);
  await signIn(page, "boss");
  await page.waitForURL(`${origin}/account`);
});

test("a spreadsheet with a bad row says which, and can be imported without it", async ({ page, newRealm }) => {
  await openConsole(page, await newRealm(), "/import");
  await page.getByRole("radio", { name: /Spreadsheet/ }).check();
  await field(page, "Files").setInputFiles(
    asFile("staff.csv", "Staff\r\nE-Mail;Active\r\nu1@example.test;yes\r\nu2@example.test;soon\r\n"),
  );
  await click(page, "Preview");
  await heading(page, "Import from Spreadsheet");
  await expect(page.getByText("Row 4: Active: Write yes or no.")).toBeVisible({ timeout: 30_000 });
  await inspect(page, "import-failed");
  await page.getByLabel("Skip rows that cannot be read").check();
  await click(page, "Preview again");
  await expect(row(page, "Users")).toHaveText("Users1001", { timeout: 30_000 });
  await click(page, "Discard");
  await confirm(page, "Discard");
  await heading(page, "Import");
});

test("a corrected sheet shows who changes and a likely twin, and users without a password are invited", async ({
  page,
  newRealm,
}) => {
  async function preview(...rows) {
    await goTo(page, "Import");
    await field(page, "Files").setInputFiles(asFile("staff.csv", ["Email,Name,Department", ...rows].join("\n")));
    await click(page, "Preview");
    await expect(page.getByText("This is a preview.")).toBeVisible({ timeout: 30_000 });
  }
  await openConsole(page, await newRealm());
  await preview("ida@example.test,Ida Roth,Lab", "olaf@example.tset,,Shop");
  await expect(page.getByText("The address's domain has an ending that does not exist.")).toBeVisible();
  await expect(page.getByText("Users without a password: 2.")).toBeVisible();
  await click(page, "Import");
  await confirm(page, "Import");
  await expect(page.getByText("Not invited yet: 2 users")).toBeVisible({ timeout: 30_000 });
  await click(page, "Invite them all");
  await confirm(page, "Invite");
  await expect(page.getByText("With an open invitation: 2 users")).toBeVisible();
  await inspect(page, "import-invited");

  await preview("ida@example.test,Ida Roth,Sales", "olaf@example.test,,Shop");
  await expect(page.getByText("Lab → Sales")).toBeVisible();
  await expect(page.getByText("Row 3 (olaf@example.test): olaf@example.tset")).toBeVisible();
  await inspect(page, "import-corrected");
});
