import type { Database, DatabaseServer } from "@/db/database";
import type { Migrations } from "@/db/migrate";
import type { Config } from "./config";
import type { Keyring } from "./keyring";
import { processWide } from "./process-wide";

/** The process-wide state that all realms share. */
export interface Runtime {
  config: Config;
  keyring: Keyring;
  databaseUrl: string;
  server: DatabaseServer;
  master: Database;
  migrations: Migrations;
}

const current = processWide<{ runtime?: Runtime }>("runtime", () => ({}));

export function runtime(): Runtime {
  if (!current.runtime) throw new Error("Gjallar is not running. Start it with `npm start`, not with `next start`.");
  return current.runtime;
}

export function setRuntime(value: Runtime): void {
  current.runtime = value;
}

/** The master database for connections that listen, which a pooler in transaction mode cannot serve. */
export const sessionUrl = () => runtime().config.directDatabaseUrl ?? runtime().databaseUrl;
