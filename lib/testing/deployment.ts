import { afterAll, beforeAll, inject } from "vitest";
import { boot } from "@/lib/platform/boot";
import { readConfig } from "@/lib/platform/config";
import { Shutdown } from "@/lib/platform/shutdown";
import { root } from "./processes.js";

export const sharedEnv = inject("env");

/** Joins the run's deployment the way a command does, so that a test can also reach under the HTTP surface. */
export function useDeployment() {
  const shutdown = new Shutdown();
  beforeAll(() => boot(readConfig(root, { ...sharedEnv, GJALLAR_DB_CONNECTIONS: "10" }), shutdown));
  afterAll(() => shutdown.run());
}
