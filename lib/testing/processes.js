// Runs the real command, as tests, browser tests and benchmarks all do.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { root } from "../../scripts/checkout.js";

export { root };

/** Whatever the developer has set for their own deployment must not reach a test. */
export const inherited = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(GJALLAR_|OIDC_|DATABASE_URL$|SMTP_URL$|PORT$|NODE_ENV$|npm_)/.test(name),
  ),
);

export const temporaryFolder = () => mkdtempSync(join(tmpdir(), "gjallar-test-"));

export const removeFolder = (folder) => rmSync(folder, { recursive: true, force: true });

export async function unusedPort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

export async function until(what, find) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(30)) {
    const found = await find();
    if (found) return found;
  }
  throw new Error(`Still waiting for ${what}`);
}

export function launch(args, env = {}, command = process.execPath) {
  const child = spawn(command, args, { cwd: root, env: { ...inherited, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] = output[stream].slice(-4_000_000) + text;
    });
  }
  const exited = once(child, "close").then(([code]) => ({ code, ...output }));
  return {
    child,
    output,
    exited,
    async waitFor(pattern) {
      while (!pattern.test(output.stdout)) {
        if (child.exitCode !== null || child.signalCode)
          throw new Error(`It exited early:\n${output.stderr}${output.stdout}`);
        await sleep(20);
      }
      return pattern.exec(output.stdout);
    },
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return exited;
    },
  };
}

export const launchGjallar = (args, env) => launch(["scripts/gjallar.cjs", ...args], env);

export const runGjallar = (args, env) => launchGjallar(args, env).exited;

/** Resolves once it serves. `env` in the result is what a command needs to work on the same deployment. */
export async function startGjallar(variables) {
  const env = { PORT: String(await unusedPort()), ...variables };
  const server = launchGjallar(["start"], env);
  const [, link] = await server.waitFor(/(?:(http\S+\/bootstrap\S+)|Console: \S+)\n/);
  return { ...server, env, link, origin: `http://localhost:${env.PORT}` };
}

/**
 * For an embedded server that gathers hundreds of realms, each used for seconds, and is then thrown away. It need not outlive
 * a power cut, and autovacuum would visit every realm each minute.
 */
export function makeThrowaway(dataDir) {
  const settings = ["fsync = off", "full_page_writes = off", "autovacuum = off", "checkpoint_timeout = 1h"];
  appendFileSync(join(dataDir, "postgres/postgresql.auto.conf"), `${settings.join("\n")}\n`);
  process.kill(Number.parseInt(readFileSync(join(dataDir, "postgres/postmaster.pid"), "utf8"), 10), "SIGHUP");
}
