// Fails when a source file imports from a higher layer, or when files import each other in a circle.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";

/** Lowest first. docs/architecture.md explains each layer. */
const LAYERS = [
  ["db"],
  ["lib/platform", "lib/i18n"],
  ["lib/realms", "lib/audit"],
  ["lib/operations", "lib/access", "lib/sessions"],
  ["lib/directory"],
  ["lib/signin", "lib/delivery"],
  ["lib/app-access"],
  ["lib/oauth", "lib/account", "lib/federation", "lib/scim"],
  ["lib/provisioning"],
  ["lib/import", "lib/manifest"],
  ["lib/maintenance"],
  ["lib/server", "lib/pages", "lib/cli", "components", "app"],
];
const WAYS_IN = LAYERS.length - 1;

const root = process.argv[2] ?? ".";
const layerOf = (file) => LAYERS.findIndex((folders) => folders.some((folder) => file.startsWith(`${folder}/`)));

const files = ["app", "components", "db", "lib"]
  .filter((folder) => existsSync(join(root, folder)))
  .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)))
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => /\.tsx?$/.test(file) && !/\.test\.ts$|^lib\/testing\//.test(file));

const problems = [];
const graph = new Map(files.map((file) => [file, importsOf(file)]));

function importsOf(file) {
  const source = readFileSync(join(root, file), "utf8");
  const specifiers = [...source.matchAll(/\b(?:from|import)\s*\(?\s*"([^"]+)"/g)].map((match) => match[1]);
  if (layerOf(file) === WAYS_IN && specifiers.some((name) => /^(drizzle-orm|postgres|@\/db)(\/|$)/.test(name))) {
    problems.push(`${file} is a way in, and may not use the database directly`);
  }
  return specifiers
    .filter((name) => /^(@\/|\.)/.test(name) && !/\.(css|json)$/.test(name))
    .map((name) => (name.startsWith("@/") ? name.slice(2) : posix.join(posix.dirname(file), name)))
    .flatMap((path) => {
      const target = files.find((candidate) => candidate === `${path}.ts` || candidate === `${path}.tsx`);
      if (!target) problems.push(`${file} imports ${path}, which is not a source file`);
      return target ?? [];
    });
}

const finished = new Set();
function visit(file, trail) {
  if (trail.includes(file)) {
    problems.push(`cycle: ${[...trail.slice(trail.indexOf(file)), file].join(" → ")}`);
  } else if (!finished.has(file)) {
    for (const target of graph.get(file)) visit(target, [...trail, file]);
    finished.add(file);
  }
}

for (const [file, targets] of graph) {
  if (layerOf(file) < 0) problems.push(`${file} is on no layer`);
  for (const target of targets) {
    if (layerOf(target) > layerOf(file)) problems.push(`${file} imports upward: ${target}`);
  }
  visit(file, []);
}

for (const problem of problems) console.error(problem);
console.log(`Checked the imports of ${files.length} files: ${problems.length} problems.`);
process.exitCode = problems.length ? 1 : 0;
