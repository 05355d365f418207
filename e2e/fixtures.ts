import { fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { test as base, expect } from "playwright/test";
import { PASSWORD, standardManifest } from "../lib/testing/manifest";
import {
  inherited,
  launch,
  makeThrowaway,
  removeFolder,
  root,
  startGjallar,
  temporaryFolder,
} from "../lib/testing/processes.js";

import { startSmtp } from "../lib/testing/smtp";
import { startTurnstile } from "../lib/testing/turnstile";
import { writeCertificate } from "../lib/testing/web-host";

export { expect };

let realmCount = 0;

export const test = base.extend({
  /** One server on a throwaway database for the whole run. */
  gjallar: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const folder = temporaryFolder();
      const [smtp, turnstile] = [await startSmtp(), await startTurnstile()];
      const server = await startGjallar({
        GJALLAR_DATA_DIR: folder,
        SMTP_URL: `smtp://127.0.0.1:${smtp.port}`,
        GJALLAR_OUTBOUND_ALLOW: "127.0.0.1",
        NODE_EXTRA_CA_CERTS: await writeCertificate(folder),
        GJALLAR_TURNSTILE_URL: turnstile.origin,
      });
      makeThrowaway(folder);
      await use({ ...server, smtp });
      await server.stop();
      await smtp.stop();
      turnstile.stop();
      removeFolder(folder);
    },
    { scope: "worker" },
  ],

  /** Waits for this test's next mail to an address whose subject matches. */
  async nextMail({ gjallar: { smtp } }, use) {
    const seen = new Set(smtp.received);
    await use(async (address, subject = /./) => {
      const find = () =>
        smtp.received.find((mail) => !seen.has(mail) && mail.to[0].address === address && subject.test(mail.subject));
      await expect.poll(find).toBeDefined();
      const mail = find();
      seen.add(mail);
      return { ...mail, link: /http\S+/.exec(mail.text)?.[0], code: /^\d{6}\b/m.exec(mail.text)?.[0] };
    });
  },

  /** Makes a realm from the standard manifest, which `change` may alter first. Resolves to its origin. */
  newRealm: [
    async ({ gjallar }, use) => {
      const outfile = join(root, `dist/realm-maker-${process.pid}.js`);
      const entryPoints = [join(root, "e2e/realm-maker.ts")];
      await build({ entryPoints, outfile, bundle: true, packages: "external", platform: "node", format: "esm" });
      const maker = fork(outfile, { cwd: root, env: { ...inherited, ...gjallar.env }, execArgv: [] });
      const exited = once(maker, "exit");
      await use(async (change = (_manifest) => {}) => {
        const manifest = standardManifest(`acme${++realmCount}`);
        change(manifest);
        maker.send(manifest);
        const [{ issuer, error }] = await once(maker, "message");
        if (error) throw new Error(error);
        return issuer;
      });
      maker.disconnect();
      await exited;
      rmSync(outfile);
    },
    { scope: "worker" },
  ],

  // biome-ignore lint/correctness/noEmptyPattern: as above
  async startExample({}, use) {
    const running = [];
    await use(async (env, name = "relying-party") => {
      running.push(launch([`examples/${name}/server.js`], env));
      await running.at(-1).waitFor(/example .+ is at/);
    });
    await Promise.all(running.map((app) => app.stop()));
  },

  /** A script error or a CSP violation fails whichever test meets it. */
  async page({ page }, use) {
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => {
      const isRefusedPage = /status of 4\d\d/.test(message.text()) && !message.location().url.includes("/_next/");
      if (message.type() === "error" && !isRefusedPage) errors.push(`${message.text()} at ${message.location().url}`);
    });
    await use(page);
    expect(errors).toEqual([]);
  },
});

export async function signIn(page, name, password = PASSWORD) {
  await page.locator("[autocomplete~=username]").fill(name);
  await page.locator("[autocomplete=current-password]").fill(password);
  await page.keyboard.press("Enter");
}

export async function openConsole(page, origin, path = "", name = "admin") {
  await page.goto(`${origin}/admin${path}`);
  await signIn(page, name);
  await page.waitForURL(`${origin}/admin${path}`);
}

export const click = (page, name, role = "button") => page.getByRole(role, { name, exact: true }).click();

export const field = (page, label) => page.getByLabel(label, { exact: true });

const AXE = readFileSync(join(root, "node_modules/axe-core/axe.min.js"), "utf8");

const WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];

/** The two schemes differ in nothing else. */
const COLOR_RULES = ["color-contrast", "link-in-text-block"];

/** Checks WCAG 2.2 AA in both colour schemes and that the page fits a phone. With SCREENSHOTS set, saves pictures there. */
export async function inspect(page, name) {
  const desktop = page.viewportSize();
  const save = (suffix) =>
    process.env.SCREENSHOTS &&
    page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${suffix}.png`), fullPage: true });
  if (await page.evaluate(() => !globalThis.axe)) await page.evaluate(`${AXE};0`);
  for (const [colorScheme, runOnly] of Object.entries({ dark: COLOR_RULES, light: WCAG })) {
    await page.emulateMedia({ colorScheme });
    await page.evaluate(() => Promise.allSettled(document.getAnimations().map((animation) => animation.finished)));
    // Preloading would fetch the style sheets from a script, which the policy rightly forbids.
    const options = { runOnly, preload: false, resultTypes: ["violations"] };
    const violations = await page.evaluate(async (options) => (await axe.run(options)).violations, options);
    expect(violations.map(({ id, nodes }) => `${name}, ${colorScheme}: ${id} at ${nodes[0].html}`)).toEqual([]);
    await save(colorScheme);
  }
  await page.setViewportSize({ width: 360, height: 740 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth), `${name} on a phone`).toBeLessThanOrEqual(
    360,
  );
  await save("phone");
  await page.setViewportSize(desktop);
}

export const heading = (page, text) => expect(page.getByRole("heading", { level: 1 })).toHaveText(text);

/** Chromium's virtual authenticator. It answers as if the user had touched it. */
export async function addAuthenticator(page) {
  const cdp = await page.context().newCDPSession(page);
  await cdp.send("WebAuthn.enable");
  const options = {
    protocol: "ctap2",
    transport: "internal",
    hasResidentKey: true,
    hasUserVerification: true,
    isUserVerified: true,
  };
  const which = await cdp.send("WebAuthn.addVirtualAuthenticator", { options });
  return {
    credentials: async () => (await cdp.send("WebAuthn.getCredentials", which)).credentials,
  };
}

/** The virtual authenticator would answer the offer in the user name field at once, before anything else can be tried. */
export const withoutAutofill = (page) =>
  page.addInitScript(() => {
    if (globalThis.PublicKeyCredential) PublicKeyCredential.isConditionalMediationAvailable = async () => false;
  });

export const toast = (page, text) => expect(page.getByRole("status")).toHaveText(text);

export const row = (page, text) => page.getByRole("row").filter({ hasText: text });

export const confirm = (page, label) =>
  page.getByRole("dialog").getByRole("button", { name: label, exact: true }).click();

export const goTo = (page, name) =>
  page.getByRole("navigation", { name: "Console" }).getByRole("link", { name, exact: true }).click();

/** Runs `load`, and waits until the list on the new page listens for changes. By then it also answers clicks. */
export const whenLive = (page, load) => Promise.all([page.waitForResponse("**/api/console/changes"), load()]);
