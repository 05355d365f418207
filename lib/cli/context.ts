import { boot } from "@/lib/platform/boot";
import type { Config } from "@/lib/platform/config";
import type { Shutdown } from "@/lib/platform/shutdown";
import { ensureSystemRealm } from "@/lib/provisioning/system-realm";

export interface Context {
  config: Config;
  shutdown: Shutdown;
}

/** Opens the deployment for a command, whether or not a server is running on it. */
export async function openDeployment({ config, shutdown }: Context): Promise<void> {
  // Ctrl-C must not leave an embedded database running that this command started.
  const booting = boot(config, shutdown);
  async function interrupt(): Promise<void> {
    await booting.catch(() => {});
    await shutdown.run();
    process.exit(1);
  }
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, interrupt);
  await booting;
  await ensureSystemRealm();
}

export function print(...lines: string[]): void {
  process.stdout.write(`${lines.join("\n")}\n`);
}
