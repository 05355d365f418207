import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { startReceiver } from "./receiver.js";
import { reconnect, seed } from "./seed/all.js";
import { ADMIN, VISITOR } from "./seed/people.js";
import { startExamples, startGjallar } from "./servers.js";
import { openState, saveState } from "./state.js";

/** Never resolves. It rejects when something cannot start, or stops. */
export async function runDemo(config) {
  const { secrets, isSeeded, ports: formerPorts } = openState(config.folder);
  const demo = { ...config, secrets };

  console.log("Starting Gjallar and the example apps…");
  await startReceiver(demo);
  const servers = (await Promise.all([startGjallar(demo), startExamples(demo)])).flat();

  if (!isSeeded) {
    console.log("Filling the realm…");
    await seed(demo);
  } else if (!isDeepStrictEqual(formerPorts, demo.ports)) {
    await reconnect(demo, formerPorts);
  }
  saveState(demo.folder, { secrets, isSeeded: true, ports: demo.ports });

  console.log(greeting(demo));
  await Promise.race(servers.map(({ ended }) => ended));
}

const greeting = ({ folder, urls, secrets }) => `
  The demo is running. Ctrl-C stops it.

  Console       ${urls.issuer}/admin
  Admin         ${ADMIN}  ${secrets.ADMIN_PASSWORD}

  Example app   ${urls.app}
  Account page  ${urls.issuer}/account
  User          ${VISITOR}  ${secrets.USER_PASSWORD}

  MCP server    ${urls.mcp}
  Mail          ${join(folder, "mail")}

  To start over, stop it and delete ${folder}
`;
