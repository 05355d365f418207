import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import postgres from "postgres";
import {
  launch,
  removeFolder,
  runGjallar,
  startGjallar,
  temporaryFolder,
  unusedPort,
} from "../lib/testing/processes.js";
import { Connection } from "./connection.js";
import { basic } from "./flows.js";
import { manifestOf } from "./workload.js";

/** What a part of the benchmark has started. `stop` ends it all, the last first. */
export class Servers {
  #endings = [];

  async stop() {
    for (const end of this.#endings.reverse()) await end();
  }

  /** With its default settings, on an embedded database of its own. */
  async gjallar(env = undefined) {
    const folder = env ? undefined : temporaryFolder();
    if (folder) this.#endings.push(() => removeFolder(folder));
    const server = await startGjallar(env ?? { GJALLAR_DATA_DIR: folder });
    this.#endings.push(() => server.stop());
    // It goes on logging each request, as by default. Keeping those lines would only slow the load generator.
    server.child.stdout.removeAllListeners("data").resume();
    // A server in use has rendered pages, in Next too. This one leads on to the sign-in page.
    await (await fetch(`${server.origin}/admin`)).text();
    return server;
  }

  /** A script of this folder, with the thread pool that Gjallar gives itself. Resolves to its origin. */
  async other(name, env = {}) {
    const PORT = String(await unusedPort());
    const server = launch([`bench/${name}.js`], {
      ...env,
      PORT,
      NODE_ENV: "production",
      UV_THREADPOOL_SIZE: String(availableParallelism() + 1),
    });
    this.#endings.push(() => server.stop());
    await server.waitFor(/is listening/);
    return `http://localhost:${PORT}`;
  }

  sql(gjallar, database) {
    const sql = postgres(databaseUrl(gjallar, database), { max: 1, onnotice: () => {} });
    this.#endings.push(() => sql.end());
    return sql;
  }
}

export function databaseUrl({ env }, database) {
  const read = (file) => readFileSync(join(env.GJALLAR_DATA_DIR, file), "utf8").trim();
  return `postgres://gjallar:${read("postgres-password")}@127.0.0.1:${read("postgres/postmaster.pid").split("\n")[3]}/${database}`;
}

export const issuerOf = ({ origin }, slug) => (slug === "system" ? origin : origin.replace("//", `//${slug}.`));

/** Gives a realm what the flows need. Resolves to its issuer. */
export async function setUpRealm(gjallar, slug, users = undefined) {
  const file = join(gjallar.env.GJALLAR_DATA_DIR, "realm.json");
  writeFileSync(file, JSON.stringify(manifestOf(slug, users)));
  const { code, stderr } = await runGjallar(["apply", file], gjallar.env);
  assert.equal(code, 0, stderr);
  return issuerOf(gjallar, slug);
}

/** The admin API, on a connection of its own. */
export async function adminOf(issuer) {
  const connection = new Connection(issuer);
  const { body } = await connection.post("/connect/token", { grant_type: "client_credentials" }, basic("operator"));
  const headers = `authorization: Bearer ${JSON.parse(body).access_token}\r\ncontent-type: application/json\r\n`;
  return async (method, path, input = undefined, expected = 200) =>
    JSON.parse(
      (await connection.send(method, `/api/admin${path}`, { headers, body: JSON.stringify(input), expected })).body ||
        "null",
    );
}

/** Resident memory. */
export const megabytesOf = ({ child }) =>
  Number(spawnSync("ps", ["-o", "rss=", "-p", String(child.pid)]).stdout) / 1024;
