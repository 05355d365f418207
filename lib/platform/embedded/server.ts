import { setTimeout as sleep } from "node:timers/promises";
import type { Sql } from "postgres";
import { connectOnce } from "@/db/database";
import { isUnavailable } from "@/db/errors";
import type { Config } from "../config";
import { storedSecret } from "../data-dir";
import { log } from "../log";
import { Cluster, SUPERUSER } from "./cluster";

const IN_USE_LOCK = 1;

export interface EmbeddedServer {
  url: string;
  /** Stops the server, unless another process is still using it. */
  leave(): Promise<void>;
}

/**
 * Starts the data folder's PostgreSQL, or joins it if it is running. Each process holds a shared lock in it, and the
 * last to leave stops it. A lock ends with its process, so a server left behind by kill -9 is simply adopted.
 */
export async function joinEmbeddedServer(config: Config): Promise<EmbeddedServer> {
  const password = storedSecret(config.dataDir, "postgres-password");
  // Room for the server's whole budget, and as much again for commands that run beside it.
  const cluster = new Cluster(config.root, config.dataDir, Math.max(100, 2 * config.connectionBudget));
  cluster.createIfMissing(password);

  let port = 0;
  let holder: Sql | undefined;
  let leaving = false;
  const url = () => `postgres://${SUPERUSER}:${password}@127.0.0.1:${port}/gjallar`;

  async function hold(keepPort: boolean): Promise<void> {
    for (let attempt = 1; !leaving; attempt++) {
      port = await cluster.ensureRunning(keepPort ? port : 0);
      const sql: Sql = connectOnce(url(), "postgres", { onclose: () => holder === sql && restart() });
      try {
        await sql`select pg_advisory_lock_shared(${IN_USE_LOCK})`;
        holder = sql;
        return;
      } catch (error) {
        await sql.end({ timeout: 0 });
        // The last process to use the server may have been stopping it just as we connected.
        if (!isUnavailable(error) || attempt === 50) throw error;
        await sleep(200);
      }
    }
  }

  function restart(): void {
    holder = undefined;
    if (leaving) return;
    log().warn("The embedded database went away; starting it again");
    hold(true).catch((err) => {
      log().error({ err }, "The embedded database did not come back");
      setTimeout(restart, 2000);
    });
  }

  await hold(false);
  return {
    url: url(),
    async leave() {
      leaving = true;
      const sql = holder;
      if (!sql) return;
      // Release the shared lock first, so that of two processes leaving together, one finds that it is the last.
      await sql`select pg_advisory_unlock_shared(${IN_USE_LOCK})`;
      const [result] = await sql`select pg_try_advisory_lock(${IN_USE_LOCK}) as last`;
      if (result?.last) cluster.stop();
      await sql.end({ timeout: 0 });
    },
  };
}
