import { readFileSync } from "node:fs";
import { PASSWORD, SECRET } from "../lib/testing/manifest";
import { runGjallar } from "../lib/testing/processes.js";
import { click, confirm, expect, field, goTo, inspect, openConsole, row, test, toast, whenLive } from "./fixtures";

async function acceptInvite(page, link) {
  await page.goto(link);
  await field(page, "Password").fill(PASSWORD);
  await click(page, "Create account and sign in");
  await page.waitForURL("**/admin");
}

test("a realm is created, handed to its admin, moved to another domain, deleted and purged", async ({
  page,
  browser,
  gjallar,
}) => {
  const { stdout } = await runGjallar(["recover", "bootstrap-admin", "--email", "operator@example.test"], gjallar.env);
  await acceptInvite(page, /http\S+/.exec(stdout)[0]);
  await goTo(page, "Realms");
  await click(page, "New realm", "link");
  await field(page, "Name").fill("Globex");
  await field(page, "Slug").fill("new");
  await click(page, "Create realm");
  await expect(field(page, "Email")).toHaveAccessibleDescription("This is required.");
  await field(page, "Email").fill("owner@example.test");
  await inspect(page, "realm-new");
  await click(page, "Create realm");
  await click(page, "Done", "link");
  await expect(page.getByRole("heading", { name: "No admin yet" })).toBeVisible();
  await inspect(page, "realm");
  await click(page, "Resend invite");

  const owner = await browser.newPage();
  await acceptInvite(owner, await page.locator("pre").innerText());
  await expect(owner.getByRole("link", { name: "Manifest" })).toBeVisible();
  await expect(owner.getByRole("link", { name: "Realms" })).toBeHidden();

  await click(page, "Add to Domains");
  await field(page, "Domains 2").fill("id.globex.localhost");
  await click(page, "Save realm");
  await field(page, "Primary domain").selectOption("id.globex.localhost");
  await expect(page.getByText("passkeys made for the old domain")).toBeVisible();
  await click(page, "Save realm");
  await expect(page.getByRole("link", { name: /id\.globex\.localhost/ })).toBeVisible();

  // The other tests' realms fill more than a page.
  await page.goto(new URL("/admin/realms?q=system", page.url()).href);
  await expect(row(page, "Control plane")).toContainText("system");
  await whenLive(page, () => page.goto(new URL("/admin/realms?q=globex", page.url()).href));
  await click(page, "Actions for Globex");
  await click(page, "Delete", "menuitem");
  await confirm(page, "Delete");
  await toast(page, "Realm deleted");
  expect((await owner.reload()).status()).toBe(404);
  await owner.close();

  await click(page, "Deleted", "link");
  await page.waitForURL(/deleted/);
  await click(page, "Actions for Globex");
  await click(page, "Purge", "menuitem");
  await expect(page.getByRole("dialog").getByRole("button", { name: "Purge" })).toBeDisabled();
  await field(page, "Type new to confirm").fill("new");
  await confirm(page, "Purge");
  await expect(page.getByText("No realms match")).toBeVisible();
});

test("a realm is exported, edited, planned and applied in the console", async ({ page, newRealm }) => {
  await openConsole(page, await newRealm());
  await goTo(page, "Manifest");
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: /^Download/ }).click(),
  ]);
  const manifest = JSON.parse(readFileSync(await download.path(), "utf8"));
  const upload = (data) =>
    field(page, "Manifest file").setInputFiles({
      name: "realm.json",
      mimeType: "application/json",
      buffer: Buffer.from(`\uFEFF${JSON.stringify(data)}${" ".repeat(2 ** 20)}`, "utf16le"),
    });

  await page.route("**/manifest/plan", (route) => route.fulfill({ body: '{"slug":"cut o' }), { times: 1 });
  await upload(manifest);
  await expect(page.getByText("The server did not answer")).toBeVisible();
  await click(page, "Try again");
  await expect(page.getByText("matches this manifest already")).toBeVisible();
  await upload({ ...manifest, roles: [{ name: "Stray", app: "missing" }] });
  await expect(page.getByText('roles[0].app: There is no app "missing".')).toBeVisible();

  manifest.roles.push({ name: "Auditor", app: "billing", permissions: ["report:read"] });
  manifest.clients.find(({ clientId }) => clientId === "web").accessTokenSeconds = 300;
  manifest.groups = manifest.groups.filter(({ name }) => name !== "Robots");
  await upload(manifest);
  await page.getByRole("checkbox", { name: /^Prune/ }).check();
  await expect(page.getByRole("list", { name: "Changes" }).getByRole("listitem")).toHaveText([
    /Update clients web.*900 → 300/,
    /Create roles Auditor/,
    /Delete groups Robots/,
  ]);
  await inspect(page, "manifest");
  const status = await page.evaluate(
    async (body) => {
      const headers = { "content-type": "application/json" };
      return (await fetch("/api/admin/clients", { method: "POST", headers, body })).status;
    },
    JSON.stringify({ clientId: "latecomer", grantTypes: [], secret: SECRET }),
  );
  expect(status).toBe(201);
  await click(page, "Apply");
  await confirm(page, "Apply");
  await expect(page.getByText("so nothing was applied")).toBeVisible();
  await expect(page.getByRole("list", { name: "Changes" })).toContainText("Delete clients latecomer");
  await inspect(page, "manifest-outdated");
  await click(page, "Apply");
  await expect(page.getByRole("dialog")).toContainText("This deletes clients latecomer, groups Robots.");
  await confirm(page, "Apply");
  await expect(page.getByText("Applied 4 changes")).toBeVisible();
  await goTo(page, "Roles");
  await expect(row(page, "Auditor")).toBeVisible();
});
