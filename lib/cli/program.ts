import { Command } from "commander";
import { backup, exportArchive, restore } from "./archive";
import { reanchorAudit, verifyAudit } from "./audit";
import type { Context } from "./context";
import { doctor } from "./doctor";
import { addImportCommand } from "./import";
import { apply, exportRealm, plan } from "./manifest";
import { migrate } from "./migrate";
import { addRecoverCommand } from "./recover";
import { addSecretCommand } from "./secret";
import { start } from "./start";

/** `context` is called once a command runs, so that help needs no configuration. */
export function commandLine(context: () => Context): Command {
  const program = new Command("gjallar").description("A self-hosted identity provider.");

  program
    .command("start")
    .description("serve until stopped")
    .option("--dev", "compile pages on demand and reload them on change")
    .action((options) => start(context(), options));
  program
    .command("apply")
    .description("make a realm match a manifest, creating it if needed")
    .argument("<file>", "a manifest in JSON or YAML")
    .option("--prune", "also delete what a section that is given does not list; never users")
    .option("--plan <file>", "refuse unless the changes are exactly those of this saved plan; prunes if the plan did")
    .action((file, options) => apply(context(), file, options));
  program
    .command("plan")
    .description("show what apply would change; exits 0 for nothing, 2 for changes and 1 on error")
    .argument("<file>", "a manifest in JSON or YAML")
    .option("--prune", "as for apply")
    .option("--out <file>", "also save the plan, for apply --plan")
    .action((file, options) => plan(context(), file, options));
  program
    .command("export")
    .description("print a realm as a manifest, without secrets")
    .requiredOption("--realm <slug>", "the realm")
    .option(
      "--archive <file>",
      "instead write all of it there, secrets too, under the passphrase in GJALLAR_PASSPHRASE",
    )
    .action((options) => (options.archive ? exportArchive : exportRealm)(context(), options));

  addImportCommand(program, context);
  program
    .command("backup")
    .description("write an archive of every realm, under the passphrase in GJALLAR_PASSPHRASE")
    .argument("<folder>", "a new or empty one")
    .action((folder) => backup(context(), folder));
  program
    .command("restore")
    .description("bring back the realms of a backup")
    .argument("<folder>")
    .option("--replace", "overwrite realms that have users, after listing what that brings back")
    .option("--dry-run", "try it, and change nothing")
    .action((folder, options) => restore(context(), folder, options));
  addSecretCommand(program, context);
  program
    .command("migrate")
    .description("migrate the master database and every realm now, rather than on first use")
    .action(() => migrate(context()));
  program
    .command("doctor")
    .description("check the deployment, and say how to fix what is wrong; exits 1 if there is a problem")
    .action(() => doctor(context()));
  const audit = program.command("audit").description("check a realm's audit log");
  audit
    .command("verify")
    .description("check the hash chain; exits 1 and names the first event that was edited or is missing")
    .requiredOption("--realm <slug>", "the realm")
    .action((options) => verifyAudit(context(), options));
  audit
    .command("reanchor")
    .description("accept that the log ends where it does, after restoring the realm's database from a backup")
    .requiredOption("--realm <slug>", "the realm")
    .action((options) => reanchorAudit(context(), options));
  addRecoverCommand(program, context);
  return program;
}
