import { PASSWORD } from "../lib/testing/manifest";
import { click, expect, field, goTo, inspect, openConsole, row, test, toast } from "./fixtures";

test("a refused form keeps its input and says why beside the field; text stays text", async ({ page, newRealm }) => {
  await openConsole(page, await newRealm(), "/users");
  await row(page, "user1").getByRole("link").click();
  await field(page, "First name").fill("<img src=x>");
  await field(page, "Email").fill("user2@example.test");
  await click(page, "Save profile");
  await expect(field(page, "Email")).toHaveAccessibleDescription("Another user already has this.");
  await expect(field(page, "Email")).toBeFocused();
  await expect(field(page, "First name")).toHaveValue("<img src=x>");

  await field(page, "Email").fill("moved@example.test");
  await expect(field(page, "The email address is verified")).not.toBeChecked();
  await click(page, "Save profile");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("<img src=x> User");
  await field(page, "New password").fill(`${PASSWORD}!`);
  await click(page, "Set password");
  await toast(page, "Password set");
  await expect(field(page, "New password")).toBeEmpty();

  await goTo(page, "Users");
  await row(page, "admin").getByRole("link").click();
  await expect(page.getByText(/Chrom.* on /)).toBeVisible();
  await expect(page.getByRole("button", { name: "Sign out everywhere" })).toBeVisible();
  await expect(page.getByRole("button", { name: /^(Disable|Delete|Temporary password)$/ })).toHaveCount(0);
});

test("saving an older tab does not undo what was changed in another", async ({ page, context, newRealm }) => {
  await openConsole(page, await newRealm(), "/clients");
  await row(page, "Web shop").getByRole("link").click();
  await field(page, "Name").fill("Renamed");
  const other = await context.newPage();
  await other.goto(page.url());
  await other.getByRole("checkbox", { name: "offline_access Refresh tokens" }).uncheck();
  await click(other, "Save client");
  await toast(other, "Client saved");

  await click(page, "Save client");
  await toast(page, "Client saved");
  await other.reload();
  await expect(field(other, "Name")).toHaveValue("Renamed");
  await expect(other.getByRole("checkbox", { name: "offline_access Refresh tokens" })).not.toBeChecked();
});

test("a Viewer sees only what they may read, and an ordinary user nothing", async ({ page, newRealm }) => {
  const origin = await newRealm(({ groups }) =>
    groups.push({ name: "Lookers", roles: ["Viewer"], members: { users: ["user2"] } }),
  );
  const sidebar = page.getByRole("navigation", { name: "Console" }).getByRole("link");
  await openConsole(page, origin, "/users", "user2");
  await expect(sidebar).toHaveText([
    "Overview",
    "Users",
    "Groups",
    "Approvals",
    "Roles",
    "Check access",
    "Clients",
    "Scopes",
    "API reference",
  ]);
  await expect(page.getByRole("link", { name: "New user" })).toBeHidden();
  await row(page, "user1").getByRole("link").click();
  await expect(field(page, "Email")).toBeDisabled();
  for (const path of ["apis", "users/new", "settings"])
    expect((await page.goto(`${origin}/admin/${path}`)).status()).toBe(403);
  await expect(page.getByRole("heading", { name: "No access" })).toBeVisible();

  await click(page, "Sign out");
  await openConsole(page, origin, "", "user1");
  await expect(page.getByRole("heading", { name: "No access" })).toBeVisible();
  await inspect(page, "no-access");
});

test("a form that is already open stops working when the session ends", async ({ page, newRealm }) => {
  await openConsole(page, await newRealm(), "/scopes/new");
  await field(page, "Name").fill("too-late");
  await page.context().clearCookies();
  await click(page, "Create scope");
  await expect(page.getByText("Your session has ended.")).toBeVisible();
  await expect(field(page, "Name")).toHaveValue("too-late");
});
