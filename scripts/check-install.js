// Installs Gjallar into an empty folder outside the checkout, as a stranger would, and uses it.
// `npm run check:install -- tarball git` names the ways. The second installs what is committed.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright";
import { inherited, removeFolder, root, temporaryFolder, unusedPort } from "../lib/testing/processes.js";
import { ensureChromium, findChromium } from "./chromium.js";

const PASSWORD = "a stranger's first password";
const MANIFEST = {
  realm: { slug: "second" },
  users: [{ userName: "visitor", email: "visitor@example.test", password: PASSWORD }],
};

const run = (cwd, env, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] }).trim();

const pack = (to) => join(to, run(root, inherited, "npm", "pack", "-s", "--pack-destination", to).split("\n").at(-1));

/** What to tell `npm install`. The tarball must do without install scripts, which many people turn off. */
const SOURCES = {
  tarball: (to) => [pack(to), "--ignore-scripts"],
  git: () => [`git+${pathToFileURL(root)}`],
};

/** Resolves to the first admin's link. */
async function firstLink(server) {
  let output = "";
  server.stdout.on("data", (text) => {
    output += text;
  });
  for (const deadline = Date.now() + 120_000; Date.now() < deadline && server.exitCode === null; await sleep(100)) {
    const [, link] = /(http\S+\/bootstrap\S+)\n/.exec(output) ?? [];
    if (link) return link;
  }
  assert.fail(`It did not start:\n${output}`);
}

async function useIt(page, link, gjallar) {
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("response", (reply) => reply.status() >= 400 && faults.push(`${reply.status()} at ${reply.url()}`));
  const { origin, port } = new URL(link);

  await page.goto(link);
  await page.locator("[name=email]").fill("owner@example.test");
  await page.locator("[name=password]").fill(PASSWORD);
  await page.keyboard.press("Enter");
  await page.waitForURL(`${origin}/admin`);
  await page.goto(`${origin}/admin/service-accounts/new`);
  await page.getByLabel("Name", { exact: true }).fill("installed");
  await page.keyboard.press("Enter");
  await page.getByRole("heading", { level: 1, name: "installed" }).waitFor();

  gjallar("apply", "realm.json");
  await page.goto(`http://second.localhost:${port}/account`);
  await page.locator("[name=username]").fill("visitor");
  await page.locator("[name=password]").fill(PASSWORD);
  await page.keyboard.press("Enter");
  await page.waitForURL(({ pathname }) => pathname !== "/login");
  await page.goto(`http://second.localhost:${port}/account`);
  await page.getByRole("button", { name: "Sign out", exact: true }).first().waitFor();

  assert.match(gjallar("migrate"), /second: up to date/);
  gjallar("doctor");
  assert.deepEqual(faults, []);
}

async function check(way, browser) {
  const folder = temporaryFolder();
  const env = { ...inherited, PORT: String(await unusedPort()) };
  try {
    run(folder, env, "npm", "install", "--prefix", ".", "--no-audit", "--no-fund", ...SOURCES[way](folder));
    writeFileSync(join(folder, "realm.json"), JSON.stringify(MANIFEST));
    const server = spawn("npx", ["--no", "gjallar", "start"], {
      cwd: folder,
      env,
      stdio: ["ignore", "pipe", "inherit"],
    });
    const closed = once(server, "close");
    try {
      const gjallar = (...args) => run(folder, env, "npx", "--no", "gjallar", ...args);
      await useIt(await browser.newPage(), await firstLink(server), gjallar);
    } finally {
      server.kill();
      await closed;
    }
  } finally {
    removeFolder(folder);
  }
  console.log(`${way}: installed, served the console, made a second realm and signed a user in to it`);
}

const ways = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SOURCES);
assert(
  ways.every((way) => way in SOURCES),
  `The ways are: ${Object.keys(SOURCES).join(", ")}`,
);
await ensureChromium();
const browser = await chromium.launch({ executablePath: await findChromium() });
try {
  for (const way of ways) await check(way, browser);
} finally {
  await browser.close();
}
