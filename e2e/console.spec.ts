import { PASSWORD } from "../lib/testing/manifest";
import { click, confirm, expect, field, goTo, inspect, openConsole, row, test, toast, whenLive } from "./fixtures";

test("the grid searches, sorts, filters and pages through the URL, and acts from either menu", async ({
  page,
  newRealm,
}) => {
  const origin = await newRealm(({ users }) => {
    for (let n = 10; n < 40; n++)
      users.push({
        userName: `staff${n}`,
        email: `staff${n}@example.test`,
        firstName: "Staff",
        lastName: `Member ${n}`,
        emailVerified: n % 4 > 0,
        isActive: n % 10 > 0,
      });
  });
  await openConsole(page, origin, "/users");
  const rows = page.locator("tbody tr");
  await expect(rows).toHaveCount(25);
  await click(page, "Next", "link");
  await expect(rows).toHaveCount(8);
  await click(page, "User", "link");
  await expect(rows.first()).toContainText("user2");

  await page.getByRole("searchbox").fill("STAFF");
  await page.waitForURL(/q=STAFF/);
  await click(page, "Disabled", "link");
  await page.waitForURL(/isActive=false/);
  await whenLive(page, () => page.reload());
  await expect(rows).toHaveText([/staff30/, /staff20/, /staff10/]);

  await row(page, "staff30").click({ button: "right" });
  await click(page, "Enable", "menuitem");
  await confirm(page, "Enable");
  await expect(rows).toHaveCount(2);
  await click(page, "Actions for staff20");
  await click(page, "Delete", "menuitem");
  await inspect(page, "user-delete");
  await confirm(page, "Delete");
  await expect(rows).toHaveText([/staff10/]);

  await page.getByRole("searchbox").fill("nobody at all");
  await click(page, "Clear search and filters", "link");
  await expect(rows).toHaveCount(25);
  await expect(page.getByRole("searchbox")).toHaveValue("");
});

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
  await click(page, "Disable");
  await confirm(page, "Disable");
  await expect(page.getByRole("dialog")).toContainText("without an active admin");
});

test("an API, its scope and a service client, made in the console, give a token for that API", async ({
  page,
  newRealm,
}) => {
  const origin = await newRealm();

  await openConsole(page, origin, "/apis");
  await click(page, "New API", "link");
  await field(page, "Name").fill("Reports API");
  await field(page, "Audience").fill("https://reports.example.test");
  await field(page, "App").selectOption("Billing");
  await field(page, "Only some of the app's permissions").check();
  await field(page, "report:read").check();
  await click(page, "Create API");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Reports API");
  await expect(field(page, "report:read")).toBeChecked();

  await goTo(page, "Scopes");
  await expect(row(page, "openid")).toBeVisible();
  await click(page, "New scope", "link");
  await field(page, "Name").fill("reports");
  await page.getByRole("checkbox", { name: /Reports API/ }).check();
  await click(page, "Create scope");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("reports");

  await page.goto(`${origin}/admin/clients/new?kind=service`);
  await field(page, "Name").fill("Nightly Report");
  await page.getByRole("checkbox", { name: "reports" }).check();
  await inspect(page, "client-new-service");
  await click(page, "Create client");
  await click(page, "Done", "link");
  await field(page, "Access token lifetime (seconds)").fill("120");
  await click(page, "Save client");
  await toast(page, "Client saved");
  await click(page, "Replace secret");
  await confirm(page, "Replace secret");
  const client_secret = await page.getByRole("dialog").locator("pre").innerText();
  await confirm(page, "Done");

  const params = { grant_type: "client_credentials", client_id: "nightly-report", client_secret };
  const reply = await page.evaluate(
    (body) =>
      fetch("/connect/token", { method: "POST", body: new URLSearchParams(body) }).then((response) => response.json()),
    params,
  );
  expect(reply).toMatchObject({ scope: "reports", expires_in: 120 });
  expect(JSON.parse(atob(reply.access_token.split(".")[1].replaceAll("-", "+").replaceAll("_", "/"))).aud).toBe(
    "https://reports.example.test",
  );

  await goTo(page, "Clients");
  await expect(row(page, "nightly-report")).toBeVisible();
  await goTo(page, "Scopes");
  await click(page, "Actions for reports");
  await click(page, "Delete", "menuitem");
  await confirm(page, "Delete");
  await expect(page.getByRole("dialog")).toContainText("client nightly-report");
  await confirm(page, "Delete anyway");
  await expect(row(page, "reports")).toHaveCount(0);
});

test("a single-page app gets no secret unless one is added, and a bad redirect URI is marked", async ({
  page,
  newRealm,
}) => {
  await openConsole(page, await newRealm(), "/clients/new?kind=spa");
  await field(page, "Name").fill("Dashboard");
  await field(page, "Redirect URIs 1").fill("https://dash.example.test/callback");
  await click(page, "Add to Redirect URIs");
  await field(page, "Redirect URIs 2").fill("https://*.example.test/");
  await click(page, "Create client");
  await expect(page.getByText("Wildcards are not allowed")).toBeVisible();
  await expect(field(page, "Redirect URIs 2")).toBeFocused();
  await click(page, "Remove Redirect URIs 2");
  await click(page, "Create client");
  await expect(page.getByText("No secret; PKCE with S256 is required")).toBeVisible();

  await click(page, "Done", "link");
  await click(page, "Add a secret");
  await confirm(page, "Add a secret");
  await expect(page.getByText("The secret, in the Basic header")).toBeVisible();
  await expect(page.getByRole("dialog").locator("pre")).toHaveText(/^[\w-]{43}$/);
  await confirm(page, "Done");
  await click(page, "Remove secret");
  await confirm(page, "Remove secret");
  await expect(page.getByText("No secret; PKCE with S256 is required")).toBeVisible();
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
