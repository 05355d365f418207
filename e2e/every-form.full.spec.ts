import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { removeFolder, root, temporaryFolder } from "../lib/testing/processes.js";
import { isDynamic, linksOn, linksTo, ROUTES } from "./console-routes";
import { demoVariables, startDemo } from "./demo";
import { click, expect, field, heading, inspect, signIn, test, toast } from "./fixtures";

/** The updates that the pages' sources name. The sweep must meet each. */
const UPDATES = readdirSync(join(root, "app/admin"), { recursive: true })
  .filter((file) => file.endsWith(".tsx"))
  .flatMap((file) => readFileSync(join(root, "app/admin", file), "utf8").match(/(?<=operation=")update\w+/g) ?? []);

const FORMS = "main form[data-operation]";
const SUBMIT = "button[type=submit]";

/** What to edit in a form: the first of these that it has. Any text is valid in the first kind. */
const CONTROLS = [
  "input:is([name=description], [name=displayName], [name=firstName], [name=name], [name$='.name'])",
  "input[type=number]",
  "input[type=checkbox]",
  "input[type=radio]",
  "select",
  "input:not([type=file], [type=search], [type=color])",
].map((selector) => `${selector}:enabled:not([readonly]):visible`);

/** Valid text for a field that takes only some, by its label. A suffix is added. */
const SAMPLES = { "Related origins 1": "https://shop.example.test" };

let folder, demo, cookies;

test.beforeAll(async ({ browser }) => {
  folder = temporaryFolder();
  demo = await startDemo(await demoVariables(folder));
  const page = await browser.newPage();
  await page.goto(`${demo.origin}/admin`);
  await signIn(page, ...demo.admin);
  await heading(page, "Overview");
  cookies = await page.context().cookies();
  await page.close();
});

test.beforeEach(({ context }) => context.addCookies(cookies));

test.afterAll(async () => {
  await demo?.stop();
  removeFolder(folder);
});

/** A tab whose requests may fail, which the `page` fixture would take for an error. */
async function newTab(context, faults = []) {
  const tab = await context.newPage();
  tab.on("dialog", (unsavedWarning) => unsavedWarning.accept());
  tab.on("pageerror", (error) => faults.push(`${tab.url()}: ${error.message}`));
  return tab;
}

/** One control of a form. `change(1)` and `change(2)` give a typed one two different values. */
async function controlIn(form) {
  await expect(form.locator(SUBMIT)).toBeEnabled();
  const override = form.getByRole("button", { name: /^Override/ }).first();
  if (!(await form.locator("input:visible, select:visible").count())) await override.click();
  for (const selector of CONTROLS) {
    const all = form.locator(selector);
    const index = await all.evaluateAll((found) =>
      found.findIndex(({ type, checked }) => type !== "radio" || !checked),
    );
    if (index < 0) continue;
    const control = all.nth(index);
    const { type, value, label, options } = await control.evaluate(({ type, value, ariaLabel, options = [] }) => ({
      label: ariaLabel,
      type,
      value,
      options: [...options].map((option) => option.value),
    }));
    const isTicked = type === "checkbox" || type === "radio";
    return {
      isTyped: !isTicked && !options.length,
      read: () => (isTicked ? control.isChecked() : control.inputValue()),
      change(step) {
        if (isTicked) return control.click();
        if (options.length) return control.selectOption(options.find((option) => option !== value) ?? value);
        // A large number may be the most that is allowed.
        if (type === "number") return control.fill(String(Number(value) + (Number(value) > 100 ? -step : step)));
        return control.fill(`${SAMPLES[label] ?? value}x${step}`);
      },
    };
  }
  throw new Error("The form has no field to edit");
}

const alertOf = (form) => form.locator("> [role=alert]");

const isCallOf = (operation) => (request) => request.postData()?.startsWith(`["${operation}"`);

async function trySlowly(form, control) {
  const [context, input] = [form.page().context(), await control.read()];
  await context.clearCookies();
  await form.locator(SUBMIT).click();
  await expect(alertOf(form)).toContainText("Your session has ended");
  await context.addCookies(cookies);

  await context.setOffline(true);
  await form.locator(SUBMIT).click();
  await expect(alertOf(form)).toContainText("The server did not answer");
  await context.setOffline(false);
  expect(await control.read()).toBe(input);
}

/** A form that creates something may refuse its sparse input. It must still send it only once. */
async function tryTwice(form, operation) {
  const [page, calls] = [form.page(), []];
  const note = (request) => isCallOf(operation)(request) && calls.push(request);
  page.on("request", note);
  const answer = page.waitForResponse((reply) => isCallOf(operation)(reply.request()));
  await form.evaluate((element) => {
    element.requestSubmit();
    element.requestSubmit();
  });
  await answer;
  await expect(alertOf(form).filter({ hasText: "The server did not answer" })).toHaveCount(0);
  await expect(page.locator(`${FORMS} > ${SUBMIT}:disabled`)).toHaveCount(0);
  page.off("request", note);
  expect(calls).toHaveLength(1);
}

async function tryInOlderTab(form, control, saved) {
  if (control.isTyped) {
    const input = await control.read();
    await form.locator(SUBMIT).click();
    await expect(alertOf(form)).toContainText(`It is now “${saved}”`);
    expect(await control.read()).toBe(input);
    await click(form, "Discard my edits");
  } else {
    await form.locator(SUBMIT).click();
  }
  await expect.poll(control.read).toBe(saved);
}

test("every form of the console can be used slowly, twice, and in a second tab", async ({ context }) => {
  test.setTimeout(ROUTES.length * 5000);
  const [links, faults, tried] = [[], [], []];
  const [page, older] = [await newTab(context, faults), await newTab(context, faults)];
  const editable = (tab) => tab.locator(FORMS).filter({ has: tab.locator(SUBMIT) });

  /** Passes over built-in entities, whose forms are locked. A page that first asks for a kind gets the first one. */
  async function open(route) {
    for (const path of isDynamic(route) ? linksTo(route, links) : [route]) {
      await page.goto(demo.origin + path);
      links.push(...(await linksOn(page)).map((link) => ({ ...link, from: route })));
      const [forms, kind] = [await page.locator(FORMS).count(), page.locator(`main a[href^='${path}?']`).first()];
      if (!forms && route.endsWith("/new")) await page.goto(demo.origin + (await kind.getAttribute("href")));
      if (!forms || (await editable(page).count())) return;
    }
  }

  async function tryForm(index) {
    const form = editable(page).nth(index);
    const operation = await form.getAttribute("data-operation");
    tried.push(operation);
    const control = await controlIn(form);
    await control.change(1);
    await trySlowly(form, control);
    if (!UPDATES.includes(operation)) return tryTwice(form, operation);

    await older.goto(page.url());
    const olderForm = editable(older).nth(index);
    const olderControl = await controlIn(olderForm);
    if (olderControl.isTyped) await olderControl.change(2);
    const saved = await control.read();
    await tryTwice(form, operation);
    expect(await form.locator("p[role=alert], > [role=alert]").allTextContents()).toEqual([]);
    await tryInOlderTab(olderForm, olderControl, saved);
  }

  async function visit(route) {
    await open(route);
    const [url, count] = [page.url(), await editable(page).count()];
    for (let index = 0; index < count; index++) {
      if (index) await page.goto(url);
      await tryForm(index);
    }
  }

  // One bad form must not hide the others.
  for (const route of ROUTES) {
    await test
      .step(route, () => visit(route))
      .catch(async (error) => {
        faults.push(`${route}: ${error.message}`);
        await context.setOffline(false);
        await context.addCookies(cookies);
      });
  }
  expect(faults.join("\n\n")).toBe("");
  expect(tried).toEqual(expect.arrayContaining([...new Set(UPDATES), "createClient", "createUser"]));
});

/** The admin API, as someone else who works at the same time. */
async function meanwhile(page, route, data = undefined) {
  const [method, path] = route.split(" ");
  const headers = { origin: demo.origin };
  const reply = await page.request.fetch(`${demo.origin}/api/admin${path}`, { method, data, headers });
  expect(reply.ok(), await reply.text()).toBe(true);
  return reply.json();
}

test("saving another field leaves a removed role, a closed scope and a moved domain as they are", async ({ page }) => {
  const domains = ["one.localhost", "two.localhost"];
  const realm = { slug: "moving", domains, initialAdmin: { email: "owner@example.test" } };
  for (const [noun, fields, change] of [
    ["group", { name: "Shared", roles: ["Viewer"] }, { roles: [] }],
    ["scope", { name: "shared", allowDynamicClients: true }, { allowDynamicClients: false }],
    ["realm", realm, { primaryDomain: domains[1] }],
  ]) {
    const { id, slug } = await meanwhile(page, `POST /${noun}s`, fields);
    const path = `/${noun}s/${slug ?? id}`;
    await page.goto(`${demo.origin}/admin${path}`);
    await meanwhile(page, `PATCH ${path}`, change);
    for (const description of ["First", "Second"]) {
      await field(page, "Description").fill(description);
      await click(page, `Save ${noun}`);
      await expect.poll(() => meanwhile(page, `GET ${path}`)).toMatchObject({ ...change, description });
      await expect(page.getByRole("button", { name: `Save ${noun}` })).toBeEnabled();
    }
  }
  await expect(field(page, "Primary domain")).toHaveValue(domains[1]);
});

test("a conflict names its field, and only its own button replaces the other change", async ({ page }) => {
  const { id } = await meanwhile(page, "POST /groups", { name: "Contested", roles: ["Viewer"] });
  await page.goto(`${demo.origin}/admin/groups/${id}`);
  await page.getByRole("checkbox", { name: /^User Manager/ }).check();
  await meanwhile(page, `PATCH /groups/${id}`, { roles: [] });
  for (const _ of ["once", "again"]) {
    await click(page, "Save group");
    await expect(alertOf(page.locator(FORMS))).toContainText("Roles: It is now empty.");
    await expect(page.getByRole("button", { name: "Save group" })).toBeEnabled();
  }
  await inspect(page, "conflict");
  expect((await meanwhile(page, `GET /groups/${id}`)).roles).toEqual([]);
  await click(page, "Replace their change");
  await toast(page, "Group saved");
  expect((await meanwhile(page, `GET /groups/${id}`)).roles.sort()).toEqual(["User Manager", "Viewer"]);
});

test("a failed list can be loaded again, and neither a lost answer nor a second submit grants twice", async ({
  context,
}) => {
  const page = await newTab(context);
  const grants = async () => (await meanwhile(page, "GET /risk/travel-grants?limit=200")).items.length;
  const before = await grants();
  let lost = "listUsers";
  await page.route("**/admin/risk/travel", async (route) => {
    if (!isCallOf(lost)(route.request())) return route.fallback();
    lost = undefined;
    await route.fetch();
    await route.abort();
  });
  await page.goto(`${demo.origin}/admin/risk/travel`);
  await click(page, "Try again");
  await field(page, "User").selectOption({ index: 1 });
  await page.getByRole("checkbox", { name: /^Japan/ }).check();

  lost = "createTravelGrant";
  for (const text of ["The server did not answer", "the answer was lost"]) {
    await click(page, "Grant");
    await expect(alertOf(page.locator(FORMS))).toContainText(text);
  }
  expect(await grants()).toBe(before + 1);

  await field(page, "Reason").fill("Another trip");
  await click(page, "Grant");
  await toast(page, "Travel granted");
  await click(page, "Grant");
  await expect(page.getByText("Change a field to do it again")).toBeVisible();
  expect(await grants()).toBe(before + 2);
});
