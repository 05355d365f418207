#!/usr/bin/env node
// Signing and password hashing run on libuv's thread pool, whose four threads suit few machines. Its size is read
// once, at first use, and loading an ES module is such a use; that is why this one file is CommonJS.
process.env.UV_THREADPOOL_SIZE ??= String(require("node:os").availableParallelism?.() + 1);

const root = require("node:path").dirname(__dirname);
// An installed package holds only what is built.
const isCheckout = require("node:fs").existsSync(`${root}/lib`);

async function bringUpToDate(needsPages) {
  // A worker that replaces a dead one must not rebuild the files that its siblings are serving.
  if (!require("node:cluster").isPrimary) return;
  const { ensureCommandBuilt, ensureInstalled, ensurePagesBuilt } = await import("./checkout.js");
  await ensureInstalled();
  await ensureCommandBuilt();
  if (needsPages) await ensurePagesBuilt();
}

async function launch(args) {
  const [major, minor] = process.versions.node.split(".").map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    console.error(`Gjallar needs Node.js 20.19 or later, and this is ${process.versions.node}.`);
    process.exit(1);
  }

  const dev = args.includes("--dev");
  if (isCheckout) await bringUpToDate(args[0] === "start" && !dev);
  else if (dev) {
    console.error("--dev needs a checkout of the source.");
    process.exit(1);
  }

  // React and Next read these as they load.
  process.env.NODE_ENV = dev ? "development" : "production";
  process.env.NEXT_TELEMETRY_DISABLED = "1";

  const { main } = await import("../dist/cli.js");
  await main(root, args);
}

launch(process.argv.slice(2));
