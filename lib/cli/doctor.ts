import { examine } from "@/lib/maintenance/doctor/examine";
import { type Context, print } from "./context";

export async function doctor({ config, shutdown }: Context): Promise<void> {
  // Ctrl-C must not leave an embedded database running that this command started.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => shutdown.run().then(() => process.exit(1)));
  const counts = { ok: 0, warning: 0, problem: 0 };
  for await (const { level, text, fix } of examine(config, shutdown)) {
    counts[level]++;
    print(`${level.padEnd(9)}${text}`, ...(fix ? [`${"".padEnd(9)}${fix}`] : []));
  }
  print("", `Problems: ${counts.problem}. Warnings: ${counts.warning}.`);
  if (counts.problem) process.exitCode = 1;
}
