// `npm test` runs the quick tests. `npm run test:full` runs the others: files named *.full.*, and tests tagged "full".
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { ensureCommandBuilt, ensureInstalled, ensurePagesBuilt, root } from "./checkout.js";
import { ensureChromium } from "./chromium.js";

const TOOLS = { vitest: "node_modules/vitest/vitest.mjs", playwright: "node_modules/playwright/cli.js" };
const QUICK_FILES = ["--exclude", "**/*.full.test.ts"];

/** A failure does not stop the other tool. With `turn`, the output waits for that, so that the two reports do not mix. */
async function run(tool, args, turn = undefined) {
  const output = turn ? "pipe" : "inherit";
  const child = spawn(process.execPath, [join(root, TOOLS[tool]), ...args], {
    cwd: root,
    stdio: ["ignore", output, output],
  });
  const [[code], ...held] = await Promise.all([
    once(child, "close"),
    ...(turn ? [text(child.stdout), text(child.stderr), turn] : []),
  ]);
  process.stdout.write(held.join(""));
  if (code !== 0) process.exitCode = 1;
}

await ensureInstalled();
await ensureCommandBuilt();
await ensurePagesBuilt();
await ensureChromium();
if (process.argv[2] === "full") {
  await run("vitest", ["run", ".full.test.ts"]);
  await run("vitest", ["run", ...QUICK_FILES, "--tags-filter", "full"]);
  await run("playwright", ["test", String.raw`\.full\.spec\.ts$`]);
} else {
  // Side by side, since each leaves the cores idle while it waits for a mail, a retry or a page.
  const first = run("vitest", ["run", ...QUICK_FILES, "--tags-filter", "!full"]);
  await run("playwright", ["test", String.raw`(?<!\.full)\.spec\.ts$`], first);
}
