import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readConfig } from "@/lib/platform/config";
import { toAppError } from "@/lib/platform/errors";
import { describeError } from "@/lib/platform/log";
import { Shutdown } from "@/lib/platform/shutdown";
import { commandLine } from "./program";

/** `root` is the folder that Gjallar is installed in. */
export async function main(root: string, args: string[]): Promise<never> {
  const shutdown = new Shutdown();
  const context = () => ({ config: readConfig(root, process.env), shutdown });
  const { version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  // A pipe that its reader closes early, as `head` does, must not abort the command.
  process.stdout.on("error", ({ code }) => {
    if (code === "EPIPE" || process.exitCode) return;
    process.stderr.write(`The output could not be written (${code}).\n`);
    process.exitCode = 1;
  });

  try {
    await commandLine(context).version(version).parseAsync(args, { from: "user" });
  } catch (error) {
    const { code, message } = toAppError(error);
    const report = code === "internal" ? (describeError(error).stack ?? error) : message;
    process.stderr.write(
      `${shutdown.hasBegun ? "Interrupted; what was not finished has been rolled back." : report}\n`,
    );
    process.exitCode = 1;
  }
  await shutdown.run();
  // Output to a pipe is asynchronous on some systems.
  await new Promise((resolve) => process.stdout.write("", () => setImmediate(resolve)));
  process.exit();
}
