import { once } from "node:events";
import { createServer } from "node:net";
import { join, resolve } from "node:path";
import { root } from "../../scripts/checkout.js";

const PORTS = {
  gjallar: { variable: "PORT", usual: 3000 },
  app: { variable: "DEMO_APP_PORT", usual: 4000 },
  mcp: { variable: "DEMO_MCP_PORT", usual: 4100 },
  receiver: { variable: "DEMO_RECEIVER_PORT", usual: 4200 },
};

export function readConfig(env) {
  const ports = {};
  for (const [name, { variable, usual }] of Object.entries(PORTS)) {
    const port = Number(env[variable] || usual);
    if (!Number.isInteger(port) || port < 1 || port > 65535)
      throw new Error(`${variable} must be a whole number from 1 to 65535.`);
    const rival = Object.keys(ports).find((other) => ports[other] === port);
    if (rival) throw new Error(`${PORTS[rival].variable} and ${variable} are both ${port}; set one to another port.`);
    ports[name] = port;
  }
  return { folder: resolve(env.DEMO_DATA_DIR || join(root, ".gjallar/demo")), ports, urls: urlsAt(ports) };
}

export const urlsAt = (ports) => ({
  issuer: `http://localhost:${ports.gjallar}`,
  partners: `http://partners.localhost:${ports.gjallar}`,
  north: `http://north.localhost:${ports.gjallar}`,
  app: `http://localhost:${ports.app}`,
  mcp: `http://localhost:${ports.mcp}/mcp`,
  receiver: `http://127.0.0.1:${ports.receiver}`,
});

/** On both loopback addresses, since a browser may take either for `localhost`. */
export async function assertPortsFree(ports) {
  for (const [name, port] of Object.entries(ports)) {
    for (const address of ["127.0.0.1", "::1"]) {
      if (await isTaken(port, address))
        throw new Error(
          `Port ${port} is already in use; stop what is using it, or set ${PORTS[name].variable} to another.`,
        );
    }
  }
}

async function isTaken(port, address) {
  const probe = createServer().listen(port, address);
  const error = await once(probe, "listening").then(
    () => undefined,
    (refusal) => refusal,
  );
  await once(probe.close(), "close");
  return error?.code === "EADDRINUSE";
}
