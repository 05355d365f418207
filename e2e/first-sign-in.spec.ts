import { parseEnv } from "node:util";
import { PASSWORD } from "../lib/testing/manifest";
import { unusedPort } from "../lib/testing/processes.js";
import { click, expect, field, inspect, signIn, test } from "./fixtures";

test("from the printed link to a user signed in to an app", async ({ page, browser, gjallar, startExample }) => {
  const app = `http://localhost:${await unusedPort()}`;

  await test.step("the first admin sets a password", async () => {
    await page.goto(gjallar.link);
    await field(page, "Email").fill("owner@example.test");
    await field(page, "Password").fill("password123");
    await click(page, "Create account and sign in");
    await expect(field(page, "Password")).toHaveAccessibleDescription(/too common/);
    await inspect(page, "bootstrap");
    await field(page, "Password").fill(PASSWORD);
    await click(page, "Create account and sign in");
    await expect(page.getByRole("heading", { name: "First steps" })).toBeVisible();
    await inspect(page, "overview");
  });

  await test.step("registers the app, and pastes its settings", async () => {
    await click(page, "Register an app", "link");
    await expect(page.getByRole("heading", { name: "What kind of app is it?" })).toBeVisible();
    await page.getByRole("link", { name: /^Web app/ }).click();
    await field(page, "Name").fill("Example app");
    await field(page, "Redirect URIs 1").fill(`${app}/callback`);
    await field(page, "Sign-out URIs 1").fill(`${app}/`);
    await inspect(page, "client-new");
    await click(page, "Create client");
    await expect(page.getByRole("heading", { name: "Example app is ready" })).toBeVisible();
    await inspect(page, "client-ready");

    await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    await click(page, "Copy Environment variables");
    const settings = parseEnv(await page.evaluate(() => navigator.clipboard.readText()));
    await startExample(settings);
    await click(page, "Done", "link");
    await expect(page.getByRole("button", { name: "Replace secret" })).toBeVisible();
    expect(await page.content()).not.toContain(settings.OIDC_CLIENT_SECRET);
  });

  await test.step("adds a user", async () => {
    await click(page, "Overview", "link");
    await click(page, "Add a user", "link");
    await field(page, "Email").fill("user1@example.test");
    await field(page, "First name").fill("First");
    await field(page, "Password").fill(PASSWORD);
    await click(page, "Create user");
    await expect(page.getByRole("heading", { name: "First", exact: true })).toBeVisible();
  });

  await test.step("who signs in to the app, and out again", async () => {
    const visitor = await browser.newPage();
    await visitor.goto(app);
    await click(visitor, "Sign in", "link");
    await expect(visitor.getByText("to continue to Example app")).toBeVisible();
    await signIn(visitor, "user1@example.test");
    await expect(visitor.getByRole("heading", { name: "Hello, First" })).toBeVisible();

    await click(visitor, "Sign out");
    await expect(visitor.getByText("You are not signed in.")).toBeVisible();
    await click(visitor, "Sign in", "link");
    await expect(field(visitor, "Password")).toBeVisible();
    await visitor.close();
  });

  await page.goto(`${gjallar.origin}/admin`);
  await expect(page.getByRole("heading", { name: "Recent activity" })).toBeVisible();
  await expect(page.getByRole("heading", { name: "First steps" })).toBeHidden();
});
