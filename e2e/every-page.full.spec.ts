import { readdirSync } from "node:fs";
import { join } from "node:path";
import { removeFolder, temporaryFolder, unusedPort } from "../lib/testing/processes.js";
import { isDynamic, linksOn, linksTo, ROUTES } from "./console-routes";
import { demoVariables, launchDemo, startDemo } from "./demo";
import { click, expect, heading, inspect, signIn, test } from "./fixtures";

/** These pages are empty until they are asked something. */
const questionsAbout = (principalId) => ({
  "/admin/access": `?principalId=${principalId}&app=wiki&permission=page:write`,
  "/admin/access/holders": "?app=billing&permission=invoice:write",
  "/admin/access/token": `?principalId=${principalId}&clientId=example-app`,
});

let env;
let demo;

test.beforeAll(async () => {
  // The demo must not use what is set for a real deployment.
  env = { ...(await demoVariables(temporaryFolder())), DATABASE_URL: "not a URL", GJALLAR_SECRET: "too short" };
  demo = await startDemo(env);
});

test.afterAll(async () => {
  await demo?.stop();
  removeFolder(env.DEMO_DATA_DIR);
});

async function signInAsAdmin(page) {
  await page.goto(`${demo.origin}/admin`);
  await signIn(page, ...demo.admin);
  await heading(page, "Overview");
}

const list = async (page, path) => (await (await page.request.get(`${demo.origin}/api/admin/${path}`)).json()).items;

async function signInToExample(page) {
  await page.goto(demo.app);
  await click(page, "Sign in", "link");
  await signIn(page, ...demo.user);
}

test("every page of the console has something to show, is accessible and fits a phone", async ({ page }) => {
  test.setTimeout(ROUTES.length * 10_000);
  await signInAsAdmin(page);
  const questions = questionsAbout((await list(page, `users?q=${demo.user[0]}`))[0].id);
  const [links, faults] = [[], []];

  async function visit(route) {
    const path = isDynamic(route) ? linksTo(route, links)[0] : route;
    expect(path, "a link that leads there").toBeDefined();
    const response = await page.goto(demo.origin + path + (questions[route] ?? ""));
    expect([response.status(), new URL(page.url()).pathname]).toEqual([200, path]);
    await expect(page.getByRole("heading", { level: 1 })).toBeVisible();
    links.push(...(await linksOn(page)).map((link) => ({ ...link, from: route })));
    expect(await page.locator("[data-empty-state]").allTextContents()).toEqual([]);
    await inspect(page, route.match(/\w+/g).join("-"));
  }

  // One bad page must not hide the others.
  for (const route of ROUTES)
    await test.step(route, () => visit(route)).catch((error) => faults.push(`${route}: ${error.message}`));
  expect(faults.join("\n\n")).toBe("");
});

test("the demo's example apps are connected to its realm", async ({ page }) => {
  await signInToExample(page);
  await click(page, "Allow");
  await heading(page, "Hello, Marie Curie");
  await expect(page.locator("pre")).toContainText("page:write");

  const metadata = await page.request.get(new URL("/.well-known/oauth-protected-resource/mcp", demo.mcp).href);
  expect(await metadata.json()).toMatchObject({ resource: demo.mcp, authorization_servers: [demo.origin] });
});

test("the demo names a port that is taken, and leaves a folder alone that is not its own", async () => {
  expect(await launchDemo(env).exited).toMatchObject({
    code: 1,
    stderr: `Port ${env.PORT} is already in use; stop what is using it, or set PORT to another.\n`,
  });
  const { code, stderr } = await launchDemo(await demoVariables(join(env.DEMO_DATA_DIR, "mail"))).exited;
  expect([code, stderr]).toEqual([1, expect.stringContaining("holds something other than a demo")]);
});

test("the demo stops, and starts again on other ports with the same data", async ({ page }) => {
  async function census() {
    await signInAsAdmin(page);
    const lists = ["users", "clients", "apis", "invite-codes", "imports", "webhooks", "login-providers"];
    const counts = await Promise.all(lists.map(async (name) => (await list(page, `${name}?limit=200`)).length));
    await page.goto("about:blank");
    await page.context().clearCookies();
    return { counts, admin: demo.admin, user: demo.user };
  }
  const before = await census();

  expect(await demo.stop()).toMatchObject({ code: 0, stderr: "" });
  for (const url of [demo.origin, demo.app, demo.mcp]) await expect(fetch(url)).rejects.toThrow();
  expect(readdirSync(join(env.DEMO_DATA_DIR, "postgres"))).not.toContain("postmaster.pid");

  demo = await startDemo({ ...env, PORT: String(await unusedPort()), DEMO_MCP_PORT: String(await unusedPort()) });
  expect(await census()).toEqual(before);
  await page.goto(`${demo.origin}/login`);
  await click(page, "Continue with Partner Network");
  await page.waitForURL(/partners\.localhost/);
  await signIn(page, "humphry.davy", demo.user[1]);
  await heading(page, "Your account");
});
