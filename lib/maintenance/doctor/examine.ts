import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { boot, useEmbeddedServer } from "@/lib/platform/boot";
import type { Config } from "@/lib/platform/config";
import { toAppError } from "@/lib/platform/errors";
import type { Shutdown } from "@/lib/platform/shutdown";
import { checkAddresses } from "./addresses";
import { checkMaster, checkNotifications, checkServerSettings } from "./database";
import { type Finding, problem, warning } from "./finding";
import { checkMail } from "./mail";
import { checkRealms } from "./realms";

/** Checks a deployment without creating or migrating anything. Stops early if a problem makes the later checks impossible. */
export async function* examine(config: Config, shutdown: Shutdown): AsyncGenerator<Finding> {
  try {
    let url = config.databaseUrl;
    if (!url) {
      if (!existsSync(join(config.dataDir, "postgres"))) {
        const fix = "Run `gjallar start` once, or set GJALLAR_DATA_DIR or DATABASE_URL as the server has it.";
        return yield problem(`There is no deployment in ${config.dataDir}.`, fix);
      }
      if (statSync(config.dataDir).mode & 0o044)
        yield warning("Other accounts can list the data folder.", `Run chmod go-r ${config.dataDir}`);
      url = await useEmbeddedServer(config, shutdown);
    }
    const master = await checkMaster(config, url);
    yield master;
    if (master.level === "problem") return;

    await boot(config, shutdown);
    yield* checkServerSettings();
    yield await checkNotifications();
    yield* checkRealms();
    yield* checkAddresses();
    yield* checkMail();
  } catch (error) {
    const { code, message } = toAppError(error);
    if (code === "internal") throw error;
    yield problem(message);
  }
}
