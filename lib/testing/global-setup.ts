import { removeFolder, startGjallar, temporaryFolder } from "./processes.js";

/** One server on a throwaway database for the whole run. Each test file makes realms of its own on it. */
export default async function setup({ provide }) {
  const folder = temporaryFolder();
  const server = await startGjallar({ GJALLAR_DATA_DIR: folder, GJALLAR_DB_CONNECTIONS: "24" });
  provide("env", server.env);
  return async () => {
    const { stdout } = await server.stop();
    removeFolder(folder);
    const faults = stdout.split("\n").filter((line) => line.includes('"level":"error"'));
    if (!faults.length) return;
    console.error(`The server logged errors:\n${faults.join("\n")}`);
    process.exitCode = 1;
  };
}
