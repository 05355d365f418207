import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";
import { backUp, openBackup } from "@/lib/maintenance/archive/backup";
import { compareArchive } from "@/lib/maintenance/archive/compare";
import { dumpRealm } from "@/lib/maintenance/archive/dump";
import { withRereadable } from "@/lib/maintenance/archive/file";
import { type RestoreOptions, restoreArchive } from "@/lib/maintenance/archive/restore";
import { AppError, isAppError } from "@/lib/platform/errors";
import { reportError } from "@/lib/platform/log";
import { controlPlaneEntry } from "@/lib/realms/registry";
import { type Context, openDeployment, print } from "./context";

/** The passphrase is never a command-line argument, which other users of the machine could read. */
async function passphraseFor(questions: string[]): Promise<string> {
  const given = process.env.GJALLAR_PASSPHRASE;
  if (given) return given;
  if (!process.stdin.isTTY) throw new AppError("invalid_input", "Put the archive's passphrase in GJALLAR_PASSPHRASE.");
  const unseen = createInterface({
    input: process.stdin,
    output: new Writable({ write: (_, __, done) => done() }),
    terminal: true,
  });
  unseen.on("SIGINT", () => process.exit(1));
  const answers = new Set<string>();
  for (const question of questions) {
    process.stderr.write(question);
    answers.add(await unseen.question(""));
    process.stderr.write("\n");
  }
  unseen.close();
  const [answer = "", other] = answers;
  if (other !== undefined) throw new AppError("invalid_input", "The two passphrases differ.");
  return answer;
}

export async function exportArchive(
  context: Context,
  { realm, archive }: { realm: string; archive: string },
): Promise<void> {
  const passphrase = await passphraseFor(["Passphrase: ", "Once more: "]);
  await openDeployment(context);
  print(`Wrote ${await dumpRealm(realm, archive, passphrase)} rows of the realm ${realm} to ${archive}.`);
}

type Flags = Pick<RestoreOptions, "replace" | "dryRun">;

/** Lists what each archive would undo, before any realm is touched. Asks for confirmation only if the passphrase was typed. */
async function announce(archives: { path: string; slug?: string }[], passphrase: string, { replace, dryRun }: Flags) {
  let undoesAny = false;
  for (const { path, slug } of archives) undoesAny = (await printDifferences(path, passphrase, slug)) || undoesAny;
  if (!undoesAny || !replace || dryRun || process.env.GJALLAR_PASSPHRASE) return;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question("Restore all the same? [y/N] ").catch(() => "");
  terminal.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new AppError("invalid_input", "Nothing was restored.");
}

/** Returns whether the restore may undo anything. */
async function printDifferences(path: string, passphrase: string, givenSlug?: string): Promise<boolean> {
  try {
    const { slug, differences } = (await compareArchive(path, passphrase, givenSlug)) ?? {};
    if (!differences) return false;
    if (!differences.length) print(`Restoring the realm ${slug} brings back no access that it has ended.`);
    else print(`Restoring the realm ${slug} sets it back to the archive. This is what would come back, or be lost:`);
    for (const { title, count, names } of differences) {
      const rest = count > names.length ? [`and ${count - names.length} more`] : [];
      print(`  ${title} (${count}):`, ...[...names, ...rest].map((name) => `    ${name}`));
    }
    return differences.length > 0;
  } catch (error) {
    if (isAppError(error)) throw error;
    // Carry on: damage to the realm may be the very reason for the restore.
    reportError(error);
    print(`${path} cannot be compared with the realm. Whatever was revoked since it was written would come back.`);
    return true;
  }
}

export async function importArchive(
  context: Context,
  file: string,
  { realm, ...options }: Omit<RestoreOptions, "slug"> & { realm?: string },
): Promise<void> {
  const passphrase = await passphraseFor(["Passphrase: "]);
  await openDeployment(context);
  const { slug, issuer, formerIssuer, rows, lostControlPlane } = await withRereadable(file, async (path) => {
    await announce([{ path, slug: realm }], passphrase, options);
    return restoreArchive(path, passphrase, { ...options, slug: realm });
  });
  print(
    `${options.dryRun ? "This was a dry run. It would import" : "Imported"} ${rows} rows as the realm ${slug} at ${issuer}.`,
  );
  if (issuer !== formerIssuer)
    print(`Its issuer was ${formerIssuer}. Apps need the new one, and access tokens of the old one are refused.`);
  if (lostControlPlane) print("It was the control plane. Here it is not, until that is transferred to it.");
}

const sayRows = (slug: string, rows: number) => print(`${slug}: ${rows} rows`);

export async function backup(context: Context, folder: string): Promise<void> {
  const passphrase = await passphraseFor(["Passphrase: ", "Once more: "]);
  await openDeployment(context);
  await backUp(folder, passphrase, sayRows);
}

export async function restore(context: Context, folder: string, flags: Flags): Promise<void> {
  const passphrase = await passphraseFor(["Passphrase: "]);
  await openDeployment(context);
  const { archives, controlPlane, missing, onOtherServers } = await openBackup(folder);
  await announce(archives, passphrase, flags);
  for (const { slug, path } of archives)
    sayRows(slug, (await restoreArchive(path, passphrase, { ...flags, slug })).rows);
  if (flags.dryRun) print("This was a dry run. Nothing has changed.");
  if (missing.length) print(`The backup lacks these realms: ${missing.join(", ")}.`);
  if (onOtherServers.length)
    print(
      `These were on other database servers. Unless they existed here, they are now on the master's: ${onOtherServers.join(", ")}.`,
    );
  if ((await controlPlaneEntry()).slug !== controlPlane)
    print(
      `The control plane was ${controlPlane}. To make it so again: gjallar recover control-plane transfer ${controlPlane}`,
    );
}
