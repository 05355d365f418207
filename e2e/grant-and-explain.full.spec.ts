import { PASSWORD } from "../lib/testing/manifest";
import {
  click,
  confirm,
  expect,
  field,
  goTo,
  inspect,
  openConsole,
  row,
  signIn,
  test,
  toast,
  whenLive,
} from "./fixtures";

const title = (page) => page.getByRole("heading", { level: 1 });

test("an app, a role and a group grant access, and Why explains it before and after", async ({ page, newRealm }) => {
  await openConsole(page, await newRealm(), "/apps/new");

  await test.step("the app says what it still lacks", async () => {
    await field(page, "Name").fill("Wiki");
    await field(page, "Slug").fill("wiki");
    await field(page, "Permission 1").fill("page:read");
    await click(page, "Add permission");
    await field(page, "Permission 2").fill("page:write");
    await click(page, "Create app");
    await expect(page.getByText("No role bundles its permissions.")).toBeVisible();
    await inspect(page, "app");
  });

  await test.step("a role, and a group that is not bound to the app", async () => {
    await click(page, "New role", "link");
    await expect(title(page)).toHaveText("New role");
    await field(page, "Name").fill("Editor");
    await page.getByRole("checkbox", { name: "page:admin" }).check();
    await click(page, "Create role");
    await expect(title(page)).toHaveText("Editor");

    await goTo(page, "Groups");
    await click(page, "New group", "link");
    await field(page, "Name").fill("Writers");
    await page.getByRole("checkbox", { name: "Editor" }).check();
    await click(page, "Create group");
    await expect(page.getByText("Without effect for now: Editor (needs wiki).")).toBeVisible();
  });

  await test.step("members move between the two lists", async () => {
    await click(page, "Members", "link");
    await click(page, "Add Sales");
    await page
      .getByRole("listitem")
      .filter({ hasText: "worker" })
      .dragTo(page.getByRole("region", { name: "Members" }));
    await expect(page.getByRole("region", { name: "Members" }).getByRole("listitem")).toHaveText(["Sales", "worker"]);
    await click(page, "Remove worker");
    await expect(page.getByRole("button", { name: "Add worker" })).toBeVisible();
    await click(page, "Effective members", "link");
    await expect(page.locator("tbody tr")).toHaveText([/user1.*Sales/]);
  });

  await test.step("Why names the missing link, and then draws the path", async () => {
    await goTo(page, "Check access");
    await field(page, "Who").fill("user1");
    await page.getByRole("button", { name: /user1/ }).click();
    await page.waitForURL(/principalId/);
    await field(page, "App").selectOption("Wiki");
    await field(page, "Permission").selectOption("page:write");
    await expect(page.getByText("Writers is not bound to wiki")).toBeVisible();
    await inspect(page, "why-not");
    const question = page.url();

    await click(page, "Writers", "link");
    await page.getByRole("group", { name: "Bound to apps" }).getByRole("checkbox", { name: "Wiki" }).check();
    await click(page, "Save group");
    await toast(page, "Group saved");
    await page.goto(question);
    await expect(page.getByRole("region", { name: "Answer" })).toContainText(
      /user1 has page:write.*Sales.*Writers.*Editor.*page:admin.*page:write/,
    );
  });

  await test.step("the reverse question, and the token preview", async () => {
    await click(page, "Who holds this?", "link");
    await page.waitForURL(/holders/);
    await field(page, "App").selectOption("Wiki");
    await field(page, "Permission").selectOption("page:read");
    await expect(page.locator("tbody tr")).toHaveText([/admin/, /operator/, /user1.*Writers/]);

    await click(page, "Token preview", "link");
    await field(page, "User").fill("user1");
    await page.getByRole("button", { name: /user1/ }).click();
    await page.waitForURL(/principalId/);
    await field(page, "Client").selectOption("Web shop");
    const accessToken = page.getByRole("figure").first();
    await expect(accessToken).toContainText("invoice:read");
    await field(page, "permissions").uncheck();
    await expect(accessToken).not.toContainText("invoice:read");
  });
});

test("the catalog warns before a rename or a removal, and an app can be cloned", async ({ page, newRealm }) => {
  await openConsole(page, await newRealm(), "/apps");
  await row(page, "Billing").getByRole("link").click();
  await field(page, "Permission 1").fill("invoice:view");
  await click(page, "Remove report:read");
  await field(page, "Take them away").check();
  await expect(page.getByText("Renames invoice:read.")).toBeVisible();
  await expect(page.getByText("report:read from role Clerk")).toBeVisible();
  await inspect(page, "app-catalog");
  await click(page, "Save app");
  await toast(page, "App saved");

  await click(page, "Clone", "link");
  await expect(title(page)).toHaveText("Clone Billing");
  await field(page, "Slug").fill("billing-eu");
  await click(page, "Create app");
  await expect(page.getByRole("heading", { name: "Still missing" })).toBeVisible();
  await expect(field(page, "Permission 1")).toHaveValue("invoice:view");

  await goTo(page, "Roles");
  await expect(row(page, "Clerk")).toHaveText(/billinginvoice:view$/);
  await click(page, "Actions for Clerk");
  await click(page, "Delete", "menuitem");
  await confirm(page, "Delete");
  await confirm(page, "Delete anyway");
  await expect(row(page, "Clerk")).toHaveCount(0);
  await click(page, "Deleted", "link");
  await click(page, "Actions for Clerk");
  await click(page, "Restore", "menuitem");
  await confirm(page, "Restore");
  await toast(page, "Role restored");
});

test("the script editor completes, explains and previews, and an open list follows a change made elsewhere", async ({
  page,
  context,
  newRealm,
}) => {
  const origin = await newRealm(({ users }) => Object.assign(users[0], { department: "support" }));
  await openConsole(page, origin, "/groups/new");
  await field(page, "Name").fill("Support");
  await page.getByRole("radio", { name: /^Auto/ }).check();
  const script = field(page, "Script");
  await script.fill("(p) => p.department");
  await expect(script).toHaveAccessibleDescription(/Line 1, column 10.*Did you mean Department/);

  await script.fill("(p) => p.");
  await script.pressSequentially("d");
  await expect(page.getByRole("option")).toHaveText([/DisplayName/, /Department/]);
  await inspect(page, "group-completion");
  await script.press("ArrowDown");
  await script.press("Enter");
  await page.keyboard.type(' === "support" || p.Attributes.team === "support"');
  await expect(page.getByRole("region", { name: "Preview" })).toContainText("1 would joinuser1");
  await inspect(page, "group-script");
  await click(page, "Create group");
  await expect(title(page)).toHaveText("Support");

  await whenLive(page, () => goTo(page, "Groups"));
  await expect(row(page, "Support")).toContainText("1 Auto");
  const other = await context.newPage();
  await other.goto(`${origin}/admin/users?q=user2`);
  await row(other, "user2").getByRole("link").click();
  await click(other, "Add attribute");
  await field(other, "Attribute 1 name").fill("team");
  await field(other, "Attribute 1 value").fill("support");
  await click(other, "Save profile");
  await expect(row(page, "Support")).toContainText("2 Auto");
});

test("users are handled in bulk, and a temporary password must be replaced", async ({ page, newRealm }) => {
  const origin = await newRealm();
  await whenLive(page, () => openConsole(page, origin, "/users"));
  for (const name of ["user1", "user2"]) await field(page, `Select ${name}`).check();
  await inspect(page, "users-bulk");
  await click(page, "Disable");
  await confirm(page, "Disable");
  await expect(row(page, "Disabled")).toHaveCount(2);
  await field(page, "Select user2").check();
  await click(page, "Add to group");
  await field(page, "Group").selectOption("Robots");
  await confirm(page, "Add to group");
  await toast(page, "Done for 1 user");

  await click(page, "New user", "link");
  await field(page, "Email").fill("temp@example.test");
  await page.getByRole("radio", { name: /^Temporary password/ }).check();
  await click(page, "Create user");
  const temporary = await page.locator("pre").innerText();
  await click(page, "Sign out");
  await page.goto(`${origin}/login`);
  await signIn(page, "temp@example.test", temporary);
  await field(page, "New password").fill(PASSWORD);
  await inspect(page, "welcome");
  await click(page, "Save and sign in");
  await expect(title(page)).toHaveText("Your account");
});

test("a service account gets a credential of its own", async ({ page, newRealm }) => {
  await openConsole(page, await newRealm(), "/service-accounts");
  await click(page, "New service account", "link");
  await field(page, "Name").fill("backup");
  await click(page, "Create service account");
  await click(page, "New credential", "link");
  await expect(field(page, "Service account")).toHaveValue("backup");
  await field(page, "Name").fill("Backup 2026");
  await click(page, "Create client");
  await toast(page, "Client created");
  await goTo(page, "Service accounts");
  await row(page, "backup").getByRole("link").click();
  await expect(page.getByRole("link", { name: "backup-2026" })).toBeVisible();
});
