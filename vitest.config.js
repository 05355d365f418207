import { defineConfig } from "vitest/config";
import { root } from "./scripts/checkout.js";

export default defineConfig({
  resolve: { alias: { "@": root } },
  test: {
    include: ["{db,lib,scripts}/**/*.test.ts"],
    globalSetup: "lib/testing/global-setup.ts",
    setupFiles: ["lib/testing/quick-keys.ts", "lib/testing/seed-properties.ts"],
    tags: [{ name: "full", description: "A slow test among quick ones. `npm run test:full` runs it." }],
    // Tests also wait, for retries and for processes to end.
    maxWorkers: 3,
    // Loading the code anew for each file would take a third of the run.
    isolate: false,
    testTimeout: 180_000,
    hookTimeout: 180_000,
    expect: { requireAssertions: true, poll: { timeout: 30_000, interval: 100 } },
  },
});
