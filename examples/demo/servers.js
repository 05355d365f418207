import { join } from "node:path";
import { runChild, startServer } from "./children.js";

const GJALLAR = "scripts/gjallar.cjs";

const logIn = (folder) => join(folder, "demo.log");

const gjallarEnv = ({ folder, ports, urls }) => ({
  PORT: String(ports.gjallar),
  GJALLAR_DATA_DIR: folder,
  // So that the seeding can sign in from other countries.
  GJALLAR_TRUSTED_PROXIES: "127.0.0.1,::1",
  GJALLAR_OUTBOUND_ALLOW: [urls.receiver, urls.partners, urls.north].map((url) => new URL(url).hostname).join(),
});

export const startGjallar = (demo) =>
  startServer([GJALLAR, "start"], gjallarEnv(demo), logIn(demo.folder), "Gjallar is running");

export const runGjallar = (demo, args) =>
  runChild([GJALLAR, ...args], { ...gjallarEnv(demo), ...demo.secrets }, logIn(demo.folder)).ended;

export function startExamples({ folder, urls, secrets }) {
  const start = (name, env) =>
    startServer([`examples/${name}/server.js`], { OIDC_ISSUER: urls.issuer, ...env }, logIn(folder), " is at ");
  return Promise.all([
    start("relying-party", {
      OIDC_CLIENT_ID: "example-app",
      OIDC_CLIENT_SECRET: secrets.EXAMPLE_APP_SECRET,
      OIDC_REDIRECT_URI: `${urls.app}/callback`,
      OIDC_SCOPE: "openid profile email groups roles permissions wiki",
    }),
    start("mcp-server", { MCP_URL: urls.mcp, MCP_SCOPE: "example.tools" }),
  ]);
}
