// Runs before anything is installed, so it imports the rest only afterwards.
import { ensureCommandBuilt, ensureInstalled, ensurePagesBuilt } from "../../scripts/checkout.js";
import { stopChildren } from "./children.js";
import { assertPortsFree, readConfig } from "./config.js";

let isStopping = false;

async function stop(status, message) {
  if (isStopping) return;
  isStopping = true;
  if (message) console.error(message);
  await stopChildren();
  process.exit(status);
}

try {
  const config = readConfig(process.env);
  await assertPortsFree(config.ports);
  await ensureInstalled();
  await ensureCommandBuilt();
  await ensurePagesBuilt();

  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stop(0));
  const { runDemo } = await import("./run.js");
  await runDemo(config);
} catch (error) {
  // Ctrl-C reaches the children too, and the end of one may be noticed before the signal is.
  setTimeout(() => stop(1, error.message), 100);
}
