import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import postgres from "postgres";
import { Cluster, SUPERUSER } from "@/lib/platform/embedded/cluster";
import { ACCOUNT_PATHS } from "@/lib/server/account-endpoints";
import { standardManifest } from "../manifest";
import { startNeighbours } from "../neighbours";
import { launch, removeFolder, temporaryFolder, unusedPort } from "../processes.js";
import { actionFor, claimsOf, operatorOf, viewsOf } from "./answers";
import { fill, leaveWorkQueued } from "./fill";
import { HOOK_SECRET, recordedManifest, SCIM_TOKEN } from "./manifest";
import { queuedJobs, rowsOf, tablesOf, writeRows } from "./rows";
import { surfaceOf } from "./surface";

const SECRETS = { GJALLAR_SECRET: "the root key of a recorded release", GJALLAR_PASSPHRASE: "a recorded passphrase" };
const SCIM_PATHS = ["Users", "Users/.search", "Groups", "Schemas", "ResourceTypes", "ServiceProviderConfig"];

function pathsOf(checkout) {
  const built = JSON.parse(readFileSync(join(checkout, ".next/app-path-routes-manifest.json"), "utf8"));
  return [
    // The stream of changes never ends.
    ...Object.values(built).filter((path) => !/\/_|\.\.\.|^\/api\/console\//.test(path)),
    ...ACCOUNT_PATHS.map((path) => `/api/account/${path}`),
    ...SCIM_PATHS.map((path) => `/scim/v2/${path}`),
    ...["/health/live", "/health/ready", "/federation/partner/callback"],
  ]
    .map((path) => path.replace(/\[\w+\]/g, "billing"))
    .sort();
}

/** Every list of the admin API that holds still while the queue is worked off, and what is not in a list. */
async function viewPaths({ admin }, { importIds }) {
  const { paths } = await admin("GET /openapi.json");
  const lists = Object.keys(paths).filter(
    (path) =>
      paths[path].get?.parameters.every(({ required }) => !required) &&
      !/\/(audit|jobs|imports|manifest|webhooks|risk\/(decisions|stats))\b/.test(path),
  );
  const within = async (list, ...parts) =>
    (await admin(`GET /${list}`)).items.flatMap(({ id }) => parts.map((part) => `/api/admin/${list}/${id}/${part}`));
  return [
    ...lists,
    ...(await within("users", "factors", "identities")),
    ...(await within("groups", "effective-members")),
    ...(await within("organizations", "members", "invitations", "domains")),
    ...importIds.map((id) => `/api/admin/imports/${id}`),
    ...["openid-configuration", "oauth-authorization-server", "jwks.json"].map((name) => `/.well-known/${name}`),
    ...["webauthn", "assetlinks.json", "apple-app-site-association"].map((name) => `/.well-known/${name}`),
    ...["/api/app-info", "/api/account/self-registration-info"],
    ...["Users", "Groups", "ServiceProviderConfig", "ResourceTypes"].map((path) => `/scim/v2/${path}`),
  ];
}

/** One entry to a line, so that it stays small and can still be searched. */
const asLines = (record) =>
  `{\n${Object.entries(record)
    .map(([key, value]) => `${JSON.stringify(key)}: ${JSON.stringify(value)}`)
    .join(",\n")}\n}\n`;

/** Runs the built checkout on a throwaway database, and writes what it stored, answered and offered into `target`. */
export async function record(checkout, target) {
  const [folder, neighbours, PORT] = [temporaryFolder(), await startNeighbours(), String(await unusedPort())];
  const cluster = new Cluster(checkout, folder, 100);
  cluster.createIfMissing("db-password");
  const url = `postgres://${SUPERUSER}:db-password@127.0.0.1:${await cluster.ensureRunning()}/gjallar`;
  const env = { ...SECRETS, ...neighbours.env, PORT, DATABASE_URL: url, GJALLAR_DATA_DIR: folder };
  const [master, system, sql] = ["", "_system", "_acme"].map((name) => postgres(url + name, { max: 1 }));
  const gjallar = (...args) => launch([join(checkout, "scripts/gjallar.cjs"), ...args], env);
  async function command(...args) {
    const { code, stdout, stderr } = await gjallar(...args).exited;
    if (code) throw new Error(`gjallar ${args.join(" ")}: ${stderr}`);
    return stdout;
  }
  const server = gjallar("start");
  try {
    await server.waitFor(/is running/);
    const manifest = recordedManifest(neighbours);
    for (const one of [standardManifest("system"), manifest]) {
      writeFileSync(join(folder, "manifest.json"), JSON.stringify(one));
      await command("apply", join(folder, "manifest.json"));
    }
    const [origin, issuer] = [`http://localhost:${PORT}`, `http://acme.localhost:${PORT}`];
    const realm = { origin, issuer, neighbours, command, sql, master, scimToken: SCIM_TOKEN };
    realm.admin = await operatorOf(issuer);
    const held = { scimToken: SCIM_TOKEN, hookSecret: HOOK_SECRET, ...(await fill(realm)) };
    const files = {
      "surface.txt": await surfaceOf(checkout, realm, pathsOf(checkout)),
      "claims.json": asLines(await claimsOf(issuer)),
    };
    Object.assign(held, await leaveWorkQueued(realm));
    files["views.json"] = asLines(await viewsOf(realm, await viewPaths(realm, held)));
    await server.stop();

    const release = {
      commit: execFileSync("git", ["rev-parse", "--short", "HEAD"], { cwd: checkout, encoding: "utf8" }).trim(),
      stoppedAt: new Date(),
      ports: { ...neighbours.ports, gjallar: PORT },
      secrets: SECRETS,
      jobs: await queuedJobs(master),
      webhookBody: JSON.parse(neighbours.sentTo("/hook")[0].body),
      actionBodies: ["operator", "web"].map((clientId) => JSON.parse(actionFor(neighbours, clientId).body)),
    };
    await command("export", "--realm", "acme", "--archive", join(folder, "acme.age"));
    Object.assign(files, {
      "release.json": asLines(release),
      "held.json": asLines(held),
      "manifest.json": asLines(manifest),
      "exported.json": asLines(JSON.parse(await command("export", "--realm", "acme"))),
      "master.rows": await writeRows(master),
      "system.rows": await writeRows(system),
      "acme.rows": await writeRows(sql),
    });
    const empty = [];
    for (const table of await tablesOf(sql)) if (!(await rowsOf(sql, table)).length) empty.push(table);
    if (empty.length) throw new Error(`Have lib/testing/upgrade/fill.ts leave rows in: ${empty.join(", ")}`);

    mkdirSync(target, { recursive: true });
    for (const [name, text] of Object.entries(files)) writeFileSync(join(target, name), text);
    copyFileSync(join(folder, "acme.age"), join(target, "acme.age"));
    console.log(`Recorded ${release.commit} in ${target}`);
  } finally {
    await server.stop();
    await Promise.all([neighbours.stop(), ...[master, system, sql].map((connection) => connection.end())]);
    cluster.stop();
    removeFolder(folder);
  }
}
