// Makes a source checkout runnable. Runs before anything is installed, so it imports only Node's own modules.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { makePortable } from "./portable-pages.js";

export const root = dirname(dirname(fileURLToPath(import.meta.url)));

const SOURCES = ["package-lock.json", "tsconfig.json", "scripts/checkout.js", "components", "db", "lib"];
const PAGE_SOURCES = [...SOURCES, "scripts/portable-pages.js", "app", "public", "next.config.ts", "postcss.config.js"];
/** The rest is bundled, which halves the time that a command takes to start. These have files of their own, or load on demand. */
const UNBUNDLED = ["next", "@node-rs/*", "@zxcvbn-ts/*", "graphile-worker", "postgres"];
const TEST_CODE = /\.test\.ts$|^lib[\\/]testing$/;

export function ensureInstalled() {
  return unlessCurrent("node_modules/.gjallar-stamp", ["package-lock.json"], () => {
    if (installedMatchesLockfile()) return;
    say("Installing dependencies…");
    run("npm", ["ci", "--include=dev", "--no-audit", "--no-fund"], { shell: process.platform === "win32", stdout: 2 });
  });
}

export function ensureCommandBuilt() {
  return unlessCurrent("dist/.stamp", SOURCES, async () => {
    const { build } = await import("esbuild");
    await build({
      absWorkingDir: root,
      entryPoints: { cli: "lib/cli/main.ts" },
      outdir: "dist",
      bundle: true,
      external: UNBUNDLED,
      // For the CommonJS packages in the bundle.
      banner: {
        js: 'import { createRequire as requireAt } from "node:module"; const require = requireAt(import.meta.url);',
      },
      // Leaves React's development build out.
      define: { "process.env.NODE_ENV": '"production"' },
      minifyWhitespace: true,
      lineLimit: 200,
      legalComments: "external",
      platform: "node",
      format: "esm",
      target: "node20.19",
      logLevel: "error",
    });
    await buildPageAssets(build);
  });
}

/** The script and the style sheet of the end users' pages. */
async function buildPageAssets(build) {
  const [source, target] = [join(root, "lib/pages/browser/main"), join(root, "dist/pages")];
  await build({ entryPoints: [`${source}.ts`], outfile: `${target}.js`, bundle: true, minify: true, target: "es2020" });
  const [{ default: postcss }, { default: tailwind }] = [await import("postcss"), await import("@tailwindcss/postcss")];
  const from = `${source}.css`;
  const { css } = await postcss([tailwind({ optimize: true })]).process(readFileSync(from, "utf8"), { from });
  writeFileSync(`${target}.css`, css);
}

export function ensurePagesBuilt() {
  return unlessCurrent(".next/.gjallar-stamp", PAGE_SOURCES, () => {
    say("Building the pages…");
    runTool("next", ["build"], { NODE_ENV: "production", NEXT_TELEMETRY_DISABLED: "1" });
    makePortable(join(root, ".next"));
  });
}

/** Runs an installed package's command, and exits with its status if it fails. */
export function runTool(name, args, env = {}) {
  const folder = join(root, "node_modules", name);
  const { bin } = readJson(join(folder, "package.json"));
  run(process.execPath, [join(folder, typeof bin === "string" ? bin : bin[name]), ...args], { env });
}

function run(command, args, { env = {}, shell = false, stdout = 1 } = {}) {
  const result = spawnSync(command, args, { cwd: root, shell, stdio: [0, stdout, 2], env: { ...process.env, ...env } });
  if (result.error) say(`Could not run ${command}: ${result.error.message}`);
  if (result.status !== 0) process.exit(result.status ?? 1);
}

/** Skips `work` when its inputs have the contents they had when it last succeeded. */
async function unlessCurrent(stampFile, inputs, work) {
  const stamp = join(root, stampFile);
  const hash = createHash("sha256");
  for (const file of inputs.flatMap(filesUnder)) hash.update(file).update(readFileSync(join(root, file)));
  const fingerprint = hash.digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === fingerprint) return;
  rmSync(stamp, { force: true });
  await work();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, fingerprint);
}

function filesUnder(path) {
  if (TEST_CODE.test(path)) return [];
  if (!statSync(join(root, path)).isDirectory()) return [path];
  return readdirSync(join(root, path))
    .sort()
    .flatMap((name) => filesUnder(join(path, name)));
}

/** npm writes its record of the tree last, so an interrupted install does not match. */
function installedMatchesLockfile() {
  const record = join(root, "node_modules/.package-lock.json");
  if (!existsSync(record)) return false;
  const installed = readJson(record).packages;
  return Object.entries(readJson(join(root, "package-lock.json")).packages).every(
    ([path, wanted]) => !path || installed[path]?.version === wanted.version || (wanted.optional && !installed[path]),
  );
}

const readJson = (file) => JSON.parse(readFileSync(file, "utf8"));
const say = (line) => process.stderr.write(`${line}\n`);
