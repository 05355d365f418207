#!/usr/bin/env node
// Signing and password hashing run on libuv's thread pool, whose four threads suit few machines. Its size is read
// once, at first use, and loading an ES module is such a use; that is why this one file is CommonJS.
process.env.UV_THREADPOOL_SIZE ??= String(require("node:os").availableParallelism?.() + 1);

async function launch(args) {
  const [major, minor] = process.versions.node.split(".").map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    console.error(`Gjallar needs Node.js 20.19 or later, and this is ${process.versions.node}.`);
    process.exit(1);
  }

  const { ensureCommandBuilt, ensureInstalled, ensurePagesBuilt, root } = await import("./checkout.js");
  const dev = args.includes("--dev");
  // A worker that replaces a dead one must not rebuild the files that its siblings are serving.
  if (require("node:cluster").isPrimary) {
    await ensureInstalled();
    await ensureCommandBuilt();
    if (args[0] === "start" && !dev) await ensurePagesBuilt();
  }

  // React and Next read these as they load.
  process.env.NODE_ENV = dev ? "development" : "production";
  process.env.NEXT_TELEMETRY_DISABLED = "1";

  const { main } = await import("../dist/cli.js");
  await main(root, args);
}

launch(process.argv.slice(2));
