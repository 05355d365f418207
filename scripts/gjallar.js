#!/usr/bin/env node
import { ensureCommandBuilt, ensureInstalled, ensurePagesBuilt, root } from "./checkout.js";

const [major, minor] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Gjallar needs Node.js 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

const args = process.argv.slice(2);
const dev = args.includes("--dev");

await ensureInstalled();
await ensureCommandBuilt();
if (args[0] === "start" && !dev) await ensurePagesBuilt();

// React and Next read these as they load.
process.env.NODE_ENV = dev ? "development" : "production";
process.env.NEXT_TELEMETRY_DISABLED = "1";

const { main } = await import("../dist/cli.js");
await main(root, args);
