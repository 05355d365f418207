import { closeSync, openSync, writeSync } from "node:fs";
import type { Command } from "commander";
import { hasRealmAdmin } from "@/lib/access/last-admin";
import { recogniseFormat } from "@/lib/import/format";
import { inviteImportedUsers } from "@/lib/import/invitations";
import { type Remark, Report, type Summary, type UserChange } from "@/lib/import/report";
import { runImport, SOURCES } from "@/lib/import/run";
import { type ImportOptions, importOptions } from "@/lib/import/source";
import { SYSTEM } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { AppError } from "@/lib/platform/errors";
import { filesAt } from "@/lib/platform/input-file";
import { parse } from "@/lib/platform/validation";
import type { Realm } from "@/lib/realms/realm";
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

const FORMATS = { keycloak: "a Keycloak export", auth0: "an Auth0 export", csv: "a spreadsheet" };

type Flags = ImportOptions & { realm: string; domain?: string; dryRun?: boolean; invite?: boolean; report?: string };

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
      .option("--report <file>", "write every remark and every created or updated user there, as JSON lines")
      .option("--invite", "then invite the users from such files who have no password")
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
  const { realm: slug, domain, dryRun = false, invite, report: reportPath, ...given } = flags;
  const options = parse(importOptions, given);
  const files = await filesAt(paths, SOURCES[source].endings);
  const format = (await recogniseFormat(files)) ?? source;
  if (format !== source)
    throw new AppError(
      "invalid_input",
      `${paths.join(", ")}: This is ${FORMATS[format]}. Import it with gjallar import ${format}.`,
    );
  const output = reportPath === undefined ? undefined : openReport(reportPath);
  const write = (entry: object) => output && writeSync(output, `${JSON.stringify(entry)}\n`);
  const report = new Report(EXAMPLES, write, ({ outcome, ...user }) =>
    write({ kind: "users", effect: outcome, reason: `The user is ${outcome}.`, ...user }),
  );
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
  if (report.withoutPassword)
    print(
      `Users without a password: ${report.withoutPassword}. --invite mails those with an address a link to choose one.`,
    );
  if (domain && !isNew && new URL(issuer).hostname !== domain)
    print("The realm exists already, so it keeps its domain.");
  if (dryRun)
    return print(
      `This was a dry run, and nothing has changed. The realm ${slug} at ${issuer} would be ${isNew ? "created" : "used"}.`,
    );
  print(`Imported into the ${isNew ? "new " : ""}realm ${slug} at ${issuer}.`);
  const realm = await realmBySlug(slug);
  if (invite) print(`Users invited: ${await inviteAll(realm, source)}.`);
  if (!(await hasRealmAdmin(realm.db)))
    print(
      "",
      "Open this link to set up its admin. It works once:",
      await transact(realm, SYSTEM, (work) => issueAdminInvite(work, undefined)),
    );
}

async function inviteAll(realm: Realm, source: keyof typeof SOURCES): Promise<number> {
  for (let total = 0; ; ) {
    const { invited, remaining } = await inviteImportedUsers.perform(realm, SYSTEM, { source });
    total += invited;
    if (!remaining) return total;
  }
}

function openReport(path: string): number {
  try {
    return openSync(path, "w", 0o600);
  } catch (error) {
    throw new AppError("invalid_input", `${path} cannot be written (${(error as NodeJS.ErrnoException).code}).`);
  }
}

function describeUser({ name, outcome, changes, moreChanges }: UserChange): string {
  const shown = (value: string | null) => (value === null ? "(none)" : `"${value}"`);
  const fields = changes.map(
    ({ field, from, to }) => `${field} ${outcome === "created" ? "" : `${shown(from)} -> `}${shown(to)}`,
  );
  return `  ${name}: ${[...fields, ...(moreChanges ? [`and ${moreChanges} more`] : [])].join(", ") || "already as in the file"}`;
}

function describe(
  { counts, remarks, users, fields }: Summary,
  dryRun: boolean,
  reportPath: string | undefined,
): string[] {
  const words = dryRun
    ? ["to create", "to update", "unchanged", "to skip"]
    : ["created", "updated", "unchanged", "skipped"];
  const more = (count: number) =>
    count > 0 ? [`    and ${count} more; ${reportPath ? `see ${reportPath}` : "--report lists all"}`] : [];
  const named = (title: string, outcome: UserChange["outcome"]) => {
    const entries = users.filter((user) => user.outcome === outcome).map(describeUser);
    const total = counts.find(({ kind }) => kind === "users")?.[outcome] ?? 0;
    return dryRun && entries.length ? [title, ...entries, ...more(total - entries.length), ""] : [];
  };
  const section = (title: string, effect: Remark["effect"]) => {
    const entries = remarks
      .filter((remark) => remark.effect === effect)
      .flatMap(({ kind, reason, count, examples }) => [
        `  ${kind} (${count}): ${reason}`,
        ...examples.map((example) => `    ${example}`),
        ...more(count - examples.length),
      ]);
    return entries.length ? [title, ...entries, ""] : [];
  };
  return [
    ...named("New users:", "created"),
    ...named("Changed users:", "updated"),
    ...section("Looks wrong:", "warning"),
    ...section("Changed on the way:", "changed"),
    ...section("Left out:", "left_out"),
    ...(fields.length ? [`Changed fields: ${fields.map(({ field, count }) => `${field} (${count})`).join(", ")}`] : []),
    ...counts.map(
      ({ kind, created, updated, unchanged, skipped }) =>
        `${kind}: ${[created, updated, unchanged, skipped].flatMap((count, index) => (count ? `${count} ${words[index]}` : [])).join(", ")}`,
    ),
  ];
}
