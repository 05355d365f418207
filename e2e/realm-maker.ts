// A process that applies each manifest that it is sent, as `gjallar apply` would. Starting the command costs more than most journeys.
import "@/lib/testing/quick-keys";
import { applyManifest } from "@/lib/manifest/apply";
import { SYSTEM } from "@/lib/operations/caller";
import { boot } from "@/lib/platform/boot";
import { readConfig } from "@/lib/platform/config";
import { Shutdown } from "@/lib/platform/shutdown";

const shutdown = new Shutdown();
const booted = boot(readConfig(process.cwd(), { ...process.env, GJALLAR_DB_CONNECTIONS: "10" }), shutdown);

process.on("message", async (manifest) => {
  try {
    await booted;
    process.send({ issuer: (await applyManifest(SYSTEM, manifest)).issuer });
  } catch (error) {
    process.send({ error: error.stack });
  }
});
process.on("disconnect", () => shutdown.run().finally(() => process.exit()));
