// Records what a release stored and offered, for the upgrade test: `npm run record:release -- NAME BUILT_CHECKOUT`.
import { rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { root } from "./checkout.js";

const [name, checkout] = [process.argv[2], resolve(process.argv[3] ?? root)];
if (!/^\w[\w.-]*$/.test(name ?? "")) {
  console.error("Usage: npm run record:release -- NAME [BUILT_CHECKOUT]");
  process.exit(1);
}

const outfile = join(root, "dist/record-release.js");
// By the checkout's tsconfig, `@/…` is the release's own code, while relative imports are today's test code.
await build({
  entryPoints: [join(root, "lib/testing/upgrade/record.ts")],
  tsconfig: join(checkout, "tsconfig.json"),
  outfile,
  bundle: true,
  packages: "external",
  platform: "node",
  format: "esm",
  logLevel: "error",
});
const { record } = await import(pathToFileURL(outfile)).finally(() => rmSync(outfile));
await record(checkout, join(root, "lib/testing/upgrade/releases", name));
