import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { root } from "../../scripts/checkout.js";

/** Whatever is set for a real deployment must not reach the demo. */
const inherited = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(GJALLAR_|OIDC_|MCP_|npm_|DATABASE_URL$|SMTP_URL$)/.test(name)),
);

const running = new Map();
let isClosed = false;

/** Runs a script of the checkout, with its output in `log`. `ended` rejects if it fails. */
export function runChild(args, env, log) {
  if (isClosed) throw new Error("The demo is stopping.");
  const child = spawn(process.execPath, args, {
    cwd: root,
    env: { ...inherited, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  let complaint = "";
  child.stderr.on("data", (text) => {
    complaint = (complaint + text).slice(-4000);
  });
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => appendFileSync(log, text));

  const ended = once(child, "close").then(([status]) => {
    running.delete(child);
    if (status !== 0) throw new Error(`${args.join(" ")} failed. Its output is in ${log}.\n${complaint}`.trim());
  });
  running.set(child, ended);
  return { stdout: child.stdout, ended };
}

/** Resolves once the script has printed `greeting`. Any end of a server is a failure, so `ended` only rejects. */
export async function startServer(args, env, log, greeting) {
  const child = runChild(args, env, log);
  const ended = child.ended.then(() => Promise.reject(new Error(`${args.join(" ")} has stopped.`)));
  const greeted = new Promise((resolve) => child.stdout.on("data", (text) => text.includes(greeting) && resolve()));
  await Promise.race([greeted, ended]);
  return { ended };
}

/** The newest first, so that Gjallar is the last to leave its database, and stops it. */
export async function stopChildren() {
  isClosed = true;
  for (const [child, ended] of [...running].reverse()) {
    child.kill("SIGTERM");
    await ended.catch(() => {});
  }
}
