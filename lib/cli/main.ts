import { Command } from "commander";
import { readConfig } from "@/lib/platform/config";
import { toAppError } from "@/lib/platform/errors";
import { describeError } from "@/lib/platform/log";
import { Shutdown } from "@/lib/platform/shutdown";
import { apply } from "./apply";
import { migrate } from "./migrate";
import { bootstrapAdmin } from "./recover";
import { start } from "./start";

/** `root` is the folder that Gjallar is installed in. */
export async function main(root: string, args: string[]): Promise<never> {
  const shutdown = new Shutdown();
  const context = () => ({ config: readConfig(root, process.env), shutdown });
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
    .action((file) => apply(context(), file));
  program
    .command("migrate")
    .description("migrate the master database and every realm now, rather than on first use")
    .action(() => migrate(context()));
  program
    .command("recover")
    .description("ways back in")
    .command("bootstrap-admin")
    .description("print and mail a single-use link that makes its holder an admin")
    .requiredOption("--email <address>", "whose account; it is created if there is none")
    .option("--user-name <name>", "for a new account")
    .option("--realm <slug>", "the realm", "system")
    .option("--locale <language>", "of the mail: en or de")
    .action((options) => bootstrapAdmin(context(), options));

  let exitCode = 0;
  try {
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    const { code, message } = toAppError(error);
    const report = code === "internal" ? (describeError(error).stack ?? error) : message;
    process.stderr.write(
      `${shutdown.hasBegun ? "Interrupted; what was not finished has been rolled back." : report}\n`,
    );
    exitCode = 1;
  }
  await shutdown.run();
  // Output to a pipe is asynchronous on some systems.
  await new Promise((resolve) => process.stdout.write("", resolve));
  process.exit(exitCode);
}
