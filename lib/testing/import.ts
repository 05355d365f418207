import { vi } from "vitest";
import { openCsv } from "@/lib/import/csv/source";
import { Report } from "@/lib/import/report";
import { runImport } from "@/lib/import/run";
import { SYSTEM } from "@/lib/operations/caller";
import { Browser } from "./browser";

/** Text and bytes as they are, and anything else as JSON. It comes in pieces of `size` bytes. */
export function inputFile(contents, name = "export", size = 65_536) {
  const bytes = Buffer.from(
    typeof contents === "string" || Buffer.isBuffer(contents) ? contents : JSON.stringify(contents, null, 2),
  );
  return {
    name,
    async *open() {
      for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
    },
  };
}

/** Resolves to the counts by kind, and the remarks as lines of text. */
export async function importInto(
  realm,
  source,
  contents,
  { dryRun = false, onProgress = undefined, variables = {}, ...options } = {},
) {
  const remarks = [];
  const report = new Report(10, ({ name, reason, detail }) =>
    remarks.push([name, reason, detail].filter(Boolean).join(": ")),
  );
  const files = contents.map((one, index) => inputFile(one, `file${index + 1}`));
  await runImport(SYSTEM, { source, files, slug: realm.slug, options, variables, dryRun, report, onProgress });
  // Through the server, so that it has seen the change.
  if (!dryRun) await realm.set({});
  const counts = report.summary.counts.map(({ kind, ...numbers }) => [
    kind,
    Object.fromEntries(Object.entries(numbers).filter(([, count]) => count)),
  ]);
  return { ...Object.fromEntries(counts), remarks: remarks.join("\n") };
}

/** A dry run's whole summary, for a sheet with these lines. */
export async function previewOf(realm, ...lines) {
  const [report, files] = [new Report(10), [inputFile(lines.join("\n"))]];
  await runImport(SYSTEM, { source: "csv", files, slug: realm.slug, options: {}, dryRun: true, report });
  return report.summary;
}

/** Through the admin API, in parts of 1,000 bytes. Resolves to the import's id. */
export async function uploadTo(realm, source, contents) {
  const [{ id }, bytes] = [await realm.change("POST /imports", { source }), Buffer.from(contents)];
  for (let part = 0; part * 1000 < bytes.length; part++)
    await realm.change(`POST /imports/${id}/parts`, {
      file: "export",
      part,
      data: bytes.toString("base64", part * 1000, part * 1000 + 1000),
    });
  return id;
}

/** Resolves to the import, once its job has ended. */
export async function runUpload(realm, id, input) {
  await realm.change(`POST /imports/${id}/run`, input);
  await vi.waitUntil(async () => (await realm.change(`GET /imports/${id}`)).state !== "running", { timeout: 60_000 });
  return realm.change(`GET /imports/${id}`);
}

/** The path that a sign-in with a password ends on. */
export const landingOf = async ({ issuer }, name, password = undefined) =>
  (await new Browser().signIn(issuer, name, password)).url.pathname;

/** What a CSV file without groups says, short of the database. */
export async function profilesIn(contents, options = {}) {
  const source = await openCsv([inputFile(contents, "users.csv", 11)], options);
  const profiles = [];
  for await (const { profile } of (await source.prepare({ report: new Report(1) }))()) profiles.push(profile);
  return profiles;
}
