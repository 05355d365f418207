import { ensureCommandBuilt, ensureInstalled, ensurePagesBuilt, runTool } from "./checkout.js";
import { ensureChromium } from "./chromium.js";

await ensureInstalled();
await ensureCommandBuilt();
await ensurePagesBuilt();
await ensureChromium();
runTool("vitest", ["run"]);
runTool("playwright", ["test"]);
