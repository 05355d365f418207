import { defineConfig } from "playwright/test";
import { findChromium } from "./scripts/chromium.js";

export default defineConfig({
  testDir: "e2e",
  workers: 2,
  forbidOnly: true,
  timeout: 120_000,
  expect: { timeout: 15_000 },
  reporter: "list",
  use: {
    // No page lives long enough for optimized code or a software GPU to pay.
    launchOptions: {
      executablePath: await findChromium(),
      args: ["--disable-quic", "--disable-gpu", "--js-flags=--no-opt"],
    },
    locale: "en-GB",
    actionTimeout: 15_000,
    screenshot: "only-on-failure",
  },
});
