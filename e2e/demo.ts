import { launch, unusedPort } from "../lib/testing/processes.js";

export async function demoVariables(folder) {
  const env = { DEMO_DATA_DIR: folder };
  for (const name of ["PORT", "DEMO_APP_PORT", "DEMO_MCP_PORT", "DEMO_RECEIVER_PORT"])
    env[name] = String(await unusedPort());
  return env;
}

export const launchDemo = (env) => launch(["examples/demo/start.js"], env);

/** Resolves once it is ready, with what it has printed. */
export async function startDemo(env) {
  const demo = launchDemo(env);
  await demo.waitFor(/To start over/);
  const printed = (label) => new RegExp(`^  ${label}  +(.+)`, "m").exec(demo.output.stdout)[1].split(/ +/);
  return {
    ...demo,
    origin: new URL(printed("Console")[0]).origin,
    app: printed("Example app")[0],
    mcp: printed("MCP server")[0],
    admin: printed("Admin"),
    user: printed("User"),
  };
}
