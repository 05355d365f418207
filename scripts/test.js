// `npm test` runs the quick tests. `npm run test:full` runs the others: the files named *.full.*.
import { ensureCommandBuilt, ensureInstalled, ensurePagesBuilt, runTool } from "./checkout.js";
import { ensureChromium } from "./chromium.js";

await ensureInstalled();
await ensureCommandBuilt();
await ensurePagesBuilt();
await ensureChromium();
if (process.argv[2] === "full") {
  runTool("vitest", ["run", ".full.test.ts"]);
  runTool("playwright", ["test", String.raw`\.full\.spec\.ts$`]);
} else {
  runTool("vitest", ["run", "--exclude", "**/*.full.test.ts"]);
  runTool("playwright", ["test", String.raw`(?<!\.full)\.spec\.ts$`]);
}
