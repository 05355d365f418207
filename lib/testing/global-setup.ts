import { makeThrowaway, removeFolder, startGjallar, temporaryFolder } from "./processes.js";
import { startTurnstile } from "./turnstile";
import { writeCertificate } from "./web-host";

/** One server on a throwaway database for the whole run. Each test file makes realms of its own on it. */
export default async function setup({ provide }) {
  const folder = temporaryFolder();
  const turnstile = await startTurnstile();
  const server = await startGjallar({
    GJALLAR_DATA_DIR: folder,
    GJALLAR_DB_CONNECTIONS: "24",
    GJALLAR_OUTBOUND_ALLOW: "127.0.0.1",
    NODE_EXTRA_CA_CERTS: await writeCertificate(folder),
    GJALLAR_TURNSTILE_URL: turnstile.origin,
  });
  makeThrowaway(folder);
  provide("env", server.env);
  return async () => {
    const { stdout } = await server.stop();
    turnstile.stop();
    removeFolder(folder);
    const faults = stdout.split("\n").filter((line) => line.includes('"level":"error"'));
    if (!faults.length) return;
    console.error(`The server logged errors:\n${faults.join("\n")}`);
    process.exitCode = 1;
  };
}
