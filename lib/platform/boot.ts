import { openDatabaseServer } from "@/db/database";
import { driverError } from "@/db/errors";
import { migrate, readMigrations } from "@/db/migrate";
import { type Config, misconfigured } from "./config";
import { storedSecret } from "./data-dir";
import { joinEmbeddedServer } from "./embedded/server";
import { migrateJobQueue } from "./jobs/runner";
import { reachMaster } from "./master-database";
import { openDeploymentKeyring } from "./root-keys";
import { setRuntime } from "./runtime";
import type { Shutdown } from "./shutdown";

export const rootSecretOf = (config: Config) => config.secret ?? storedSecret(config.dataDir, "secret");

/** Connects to the master database and sets the runtime. Everything that it opens is registered with `shutdown`. */
export async function boot(config: Config, shutdown: Shutdown): Promise<void> {
  const rootSecret = rootSecretOf(config);
  const databaseUrl = config.databaseUrl ?? (await useEmbeddedServer(config, shutdown));
  const server = openDatabaseServer(databaseUrl, config.pooledConnections);
  shutdown.add(() => server.close());

  const master = await reachMaster(server, databaseUrl);
  const migrations = readMigrations(config.root);
  await migrate(master, migrations.master).catch((error) => {
    if (driverError(error).code !== "42501") throw error;
    throw misconfigured(
      "The role in DATABASE_URL may not create tables in that database; make it the database's owner.",
    );
  });
  const keyring = await openDeploymentKeyring(master, rootSecret);
  setRuntime({ config, keyring, databaseUrl, server, master, migrations });
  await migrateJobQueue();
}

export async function useEmbeddedServer(config: Config, shutdown: Shutdown): Promise<string> {
  const { url, leave } = await joinEmbeddedServer(config);
  shutdown.add(leave);
  return url;
}
