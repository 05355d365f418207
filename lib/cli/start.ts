import cluster from "node:cluster";
import { setFlagsFromString } from "node:v8";
import { log, logToStdout } from "@/lib/platform/log";
import { firstAdminLink } from "@/lib/provisioning/system-realm";
import { serve } from "@/lib/server/serve";
import { superviseWorkers } from "@/lib/server/workers";
import { type Context, print } from "./context";

/** The longest time from a signal to the exit, even if something still hangs. */
const LONGEST_STOP_MS = 30_000;

export async function start({ config, shutdown }: Context, { dev = false }: { dev?: boolean }): Promise<void> {
  // A signal during start-up takes effect once start-up has finished, so nothing is left half-open.
  const signalled = new Promise<string>((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, resolve);
    if (process.env.npm_lifecycle_event === "npx" && cluster.isPrimary) whenOrphaned(() => resolve("npx ended"));
  });
  signalled.then(() => setTimeout(() => process.exit(1), LONGEST_STOP_MS));
  shutdown.add(logToStdout(config.logLevel));
  // On a machine with much memory, V8 would let the heap grow to four times what is in use before it collects.
  setFlagsFromString("--heap-growing-percent=70");

  if (cluster.isPrimary && config.workers > 1 && !dev) await superviseWorkers(config, shutdown);
  else await serve(config, shutdown, dev);

  if (cluster.isPrimary) await printStartupMessage(config.publicUrl.origin);
  else process.send?.("serving");
  log().info({ signal: await signalled }, "Stopping");
}

/** npx forwards a signal only to the shell that it starts us in, which exits without passing it on. So watch the parent process. */
function whenOrphaned(then: () => void): void {
  const parent = process.ppid;
  setInterval(() => process.ppid === parent || then(), 250).unref();
}

/** Prints plain text for the operator. It bypasses the log, because the link is a secret. */
async function printStartupMessage(origin: string): Promise<void> {
  const link = await firstAdminLink();
  const next = link
    ? ["  Open this link to set up the first admin. It works once:", `  ${link}`]
    : [`  Console: ${origin}/admin`];
  print("", `  Gjallar is running at ${origin}`, "", ...next, "");
}
