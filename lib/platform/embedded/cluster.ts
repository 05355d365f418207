import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import {
  chownSync,
  closeSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { misconfigured } from "../config";
import { findInstallation, type Installation, publishFolder } from "./binaries";

export const SUPERUSER = "gjallar";
const LAUNCH_ATTEMPTS = 20;

/** The embedded server's files and process. Any number of Gjallar processes may work on one at a time. */
export class Cluster {
  private readonly folder: string;
  private readonly logFile: string;
  private readonly installation: Installation;

  constructor(
    root: string,
    dataDir: string,
    private readonly maxConnections: number,
  ) {
    this.folder = join(dataDir, "postgres");
    this.logFile = join(dataDir, "postgres.log");
    this.installation = findInstallation(root, this.folder);
  }

  /** The cluster is built in a temporary folder and then moved, so that a crash leaves no half-made cluster. */
  createIfMissing(password: string): void {
    if (existsSync(this.folder)) return;
    const draft = mkdtempSync(`${this.folder}-`);
    const [data, passwordFile] = [join(draft, "data"), join(draft, "password")];
    mkdirSync(data, { mode: 0o700 });
    writeFileSync(passwordFile, password, { mode: 0o600 });
    const { account } = this.installation;
    if (account) for (const path of [draft, data, passwordFile]) chownSync(path, account.uid, account.gid);
    const result = spawnSync(
      ...this.installation.command("initdb", data, [
        ...[`--username=${SUPERUSER}`, "--pwfile=../password", "--auth=scram-sha-256", "--encoding=UTF8"],
        ...["--locale=C", "--locale-provider=builtin", "--builtin-locale=C.UTF-8"],
      ]),
    );
    if (result.status === 0) publishFolder(data, this.folder);
    rmSync(draft, { recursive: true, force: true });
    if (result.status !== 0) {
      const reason = result.error?.message ?? String(result.stderr).trim().split("\n")[0];
      throw misconfigured(`The embedded database could not be created in ${this.folder}: ${reason}`);
    }
  }

  /** Resolves to the server's port once it accepts connections, however long crash recovery takes. */
  async ensureRunning(requiredPort = 0): Promise<number> {
    for (let launches = 0; ; ) {
      const server = this.server();
      if (server?.isReady) return server.port;
      if (server) await sleep(25);
      else if (++launches <= LAUNCH_ATTEMPTS) await this.launch(requiredPort || (await this.choosePort()));
      else throw misconfigured(`The embedded database does not start; ${this.logFile} says why.`);
    }
  }

  stop(): void {
    spawnSync(...this.installation.command("pg_ctl", this.folder, ["stop", "--mode=fast", "--wait"]));
  }

  /** Prefers the last port if it is free: a running Gjallar may be waiting for the database to come back there. */
  private async choosePort(): Promise<number> {
    const last = /"port=(\d+)"/.exec(readIfPresent(join(this.folder, "postmaster.opts")) ?? "")?.[1];
    return freePort(Number(last ?? 0)).catch(() => freePort(0));
  }

  /** Resolves when the new process has claimed the cluster or given up, as it does if another was quicker. */
  private async launch(port: number): Promise<void> {
    const settings = [
      `port=${port}`,
      "listen_addresses=127.0.0.1",
      "unix_socket_directories=",
      `max_connections=${this.maxConnections}`,
    ];
    const [program, args, options] = this.installation.command(
      "postgres",
      this.folder,
      // Log tersely: a failed statement's detail can quote a row.
      [...settings, "log_error_verbosity=terse"].flatMap((setting) => ["-c", setting]),
    );
    const output = openSync(this.logFile, "a", 0o600);
    // Detached, so that Ctrl-C does not stop the database while requests are still draining.
    const child = spawn(program, args, { ...options, detached: true, stdio: ["ignore", output, output] });
    closeSync(output);
    await once(child, "spawn");
    child.unref();
    while (child.exitCode === null && child.signalCode === null && !this.server()?.isReady) await sleep(25);
    if (!this.server()) await sleep(250);
  }

  /** What PostgreSQL's lock file says, if the process that it names is still there. */
  private server(): { port: number; isReady: boolean } | undefined {
    const lockFile = join(this.folder, "postmaster.pid");
    const [pid, , , port, , , , status] = readIfPresent(lockFile)?.split("\n") ?? [];
    if (!pid || !isAlive(Number(pid))) return undefined;
    // After a reboot the pid may be another program's, and in a container a zombie's. The stale file would stop PostgreSQL.
    if (isSomethingElse(pid, this.folder)) {
      rmSync(lockFile, { force: true });
      return undefined;
    }
    return { port: Number(port), isReady: status?.trim() === "ready" };
  }
}

function readIfPresent(file: string): string | undefined {
  try {
    return readFileSync(file, "utf8");
  } catch {
    return undefined;
  }
}

function isAlive(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** PostgreSQL's working directory is its cluster's folder. Where the system does not show that, check the program's name. */
function isSomethingElse(pid: string, folder: string): boolean {
  try {
    const [actual, expected] = [statSync(`/proc/${pid}/cwd`), statSync(folder)];
    return actual.ino !== expected.ino || actual.dev !== expected.dev;
  } catch {
    const command =
      readIfPresent(`/proc/${pid}/cmdline`) ?? spawnSync("ps", ["-o", "command=", "-p", pid]).stdout?.toString();
    return command?.includes("postgres") === false;
  }
}

async function freePort(wanted: number): Promise<number> {
  const probe = createServer().listen(wanted, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}
