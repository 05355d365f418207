import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { root } from "./checkout.js";

/** The shell has no windows to draw, and runs the tests in far less time. */
const NAMES = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];

export async function findChromium() {
  const { chromium } = await import("playwright");
  const onPath = NAMES.flatMap((name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name)));
  const candidates = [
    process.env.CHROMIUM_PATH,
    ...onPath,
    chromium.executablePath(),
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
  ];
  return candidates.find((path) => path && existsSync(path));
}

/** Installs one if there is none: the system's package where we may, else Playwright's build. */
export async function ensureChromium() {
  const run = (command, ...args) =>
    spawnSync(command, args, { stdio: "inherit", env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" } });
  if (!(await findChromium()) && process.getuid?.() === 0 && existsSync("/etc/debian_version")) {
    run("apt-get", "update", "-q");
    run("apt-get", "install", "-qy", "--no-install-recommends", "chromium-headless-shell", "fonts-liberation");
  }
  if (!(await findChromium()))
    run(process.execPath, join(root, "node_modules/playwright/cli.js"), "install", "--no-shell", "chromium");
  if (await findChromium()) return;
  console.error("The browser tests need Chromium, and it could not be installed. Install it, or set CHROMIUM_PATH.");
  process.exit(1);
}
