import { closeSync, openSync, writeSync } from "node:fs";
import type { Command } from "commander";
import { hasRealmAdmin } from "@/lib/access/last-admin";
import { type Remark, Report, type Summary } from "@/lib/import/report";
import { runImport, SOURCES } from "@/lib/import/run";
import { type ImportOptions, importOptions } from "@/lib/import/source";
import { SYSTEM } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { AppError } from "@/lib/platform/errors";
import { filesAt } from "@/lib/platform/input-file";
import { parse } from "@/lib/platform/validation";
import { realmBySlug } from "@/lib/realms/resolve";
import { issueAdminInvite } from "@/lib/signin/admin-invites";
import { importArchive } from "./archive";
import { type Context, openDeployment, print } from "./context";

const EXAMPLES = 10;

const ABOUT = {
  keycloak: "a realm export: one file, or the files or the folder of one",
  auth0: "the exports of user profiles and of password hashes, plain or gzipped",
  csv: "users from a spreadsheet",
};

type Flags = ImportOptions & { realm: string; domain?: string; dryRun?: boolean; report?: string };

export function addImportCommand(program: Command, context: () => Context): void {
  const group = program.command("import").description("move users, apps or a whole realm in");
  const [keycloak, , csv] = (["keycloak", "auth0", "csv"] as const).map((source) =>
    group
      .command(source)
      .description(ABOUT[source])
      .argument("<path...>")
      .requiredOption("--realm <slug>", "the realm; it is created if it is missing")
      .option("--domain <host>", "of a realm that is created (default: <slug>.localhost)")
      .option("--dry-run", "report what would happen, and change nothing")
      .option("--report <file>", "write every remark there, as JSON lines")
      .action((paths, flags) => importFrom(context(), source, paths, flags)),
  );
  keycloak
    ?.option("--from <name>", "which realm of the export, if it has several")
    .option("--rp-id <host>", "the host that Keycloak ran on, if the export does not name its passkeys' RP ID")
    .option("--admin-role <role>", "a realm role, or client/role, whose holders become realm admins");
  csv
    ?.option("--encoding <name>", "if it is not UTF-8, UTF-16 or Windows-1252")
    .option("--skip-invalid", "report the rows that cannot be read, and import the others");
  group
    .command("archive")
    .description("a whole realm, from export --archive")
    .argument("<file>")
    .option("--realm <slug>", "another slug than it had")
    .option("--domain <host>", "another domain than it had")
    .option("--replace", "overwrite a realm that has users, after listing what that brings back")
    .option("--dry-run", "try it, and change nothing")
    .action((file, flags) => importArchive(context(), file, flags));
}

async function importFrom(
  context: Context,
  source: keyof typeof SOURCES,
  paths: string[],
  flags: Flags,
): Promise<void> {
  const { realm: slug, domain, dryRun = false, report: reportPath, ...given } = flags;
  const options = parse(importOptions, given);
  const files = await filesAt(paths, SOURCES[source].endings);
  const output = reportPath === undefined ? undefined : openReport(reportPath);
  const report = new Report(EXAMPLES, (remark) => output && writeSync(output, `${JSON.stringify(remark)}\n`));
  await openDeployment(context);
  const onProgress = (done: number, total: number) =>
    void (process.stderr.isTTY && process.stderr.write(`\r${done} of ${total}${done < total ? "" : "\r\x1B[K"}`));
  const { issuer, isNew } = await runImport(SYSTEM, {
    source,
    files,
    slug,
    domain,
    options,
    variables: process.env,
    dryRun,
    report,
    onProgress,
  });
  if (output) closeSync(output);

  print(...describe(report.summary, dryRun, reportPath));
  if (domain && !isNew && new URL(issuer).hostname !== domain)
    print("The realm exists already, so it keeps its domain.");
  if (dryRun)
    return print(
      `This was a dry run, and nothing has changed. The realm ${slug} at ${issuer} would be ${isNew ? "created" : "used"}.`,
    );
  print(`Imported into the ${isNew ? "new " : ""}realm ${slug} at ${issuer}.`);
  const realm = await realmBySlug(slug);
  if (!(await hasRealmAdmin(realm.db)))
    print(
      "",
      "Open this link to set up its admin. It works once:",
      await transact(realm, SYSTEM, (work) => issueAdminInvite(work, undefined)),
    );
}

function openReport(path: string): number {
  try {
    return openSync(path, "w", 0o600);
  } catch (error) {
    throw new AppError("invalid_input", `${path} cannot be written (${(error as NodeJS.ErrnoException).code}).`);
  }
}

function describe({ counts, remarks }: Summary, dryRun: boolean, reportPath: string | undefined): string[] {
  const words = dryRun
    ? ["to create", "to update", "unchanged", "to skip"]
    : ["created", "updated", "unchanged", "skipped"];
  const section = (title: string, effect: Remark["effect"]) => {
    const entries = remarks
      .filter((remark) => remark.effect === effect)
      .flatMap(({ kind, reason, count, examples }) => [
        `  ${kind} (${count}): ${reason}`,
        ...examples.map((example) => `    ${example}`),
        ...(count > examples.length
          ? [`    and ${count - examples.length} more; ${reportPath ? `see ${reportPath}` : "--report lists all"}`]
          : []),
      ]);
    return entries.length ? [title, ...entries, ""] : [];
  };
  return [
    ...section("Changed on the way:", "changed"),
    ...section("Left out:", "left_out"),
    ...counts.map(
      ({ kind, created, updated, unchanged, skipped }) =>
        `${kind}: ${[created, updated, unchanged, skipped].flatMap((count, index) => (count ? `${count} ${words[index]}` : [])).join(", ")}`,
    ),
  ];
}
