import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../processes.js";
import { readRows } from "./rows";

const FOLDER = join(root, "lib/testing/upgrade/releases");
export const RELEASES = readdirSync(FOLDER);

/** Their rows are hashed or signed. The recorded realm keeps them for a hundred years. */
const SIGNED = ["audit_events", "audit_seals", "audit_horizon"];
const UPGRADE_MS = 60_000;

/**
 * A recorded release, as if it had stopped a minute ago and beside this run's servers. Every moment in it moves forward, so that
 * it does not age; and its ports become `ports`, so that nothing is sent to whoever has the recorded ones now.
 */
export function openEntry(name, ports) {
  const path = (file) => join(FOLDER, name, file);
  const read = (file) => readFileSync(path(file), "utf8");
  const release = JSON.parse(read("release.json"));
  const seconds = Math.floor((Date.now() - Date.parse(release.stoppedAt) - UPGRADE_MS) / 1000);
  const newPorts = new Map(Object.entries(release.ports).map(([server, port]) => [port, ports[server]]));
  const withPorts = (text) =>
    text.replace(/(?<=(?:localhost|127\.0\.0\.1):)\d+/g, (port) => newPorts.get(port) ?? port);

  function later(key, value) {
    if (["exp", "iat", "auth_time"].includes(key) && typeof value === "number") return value + seconds;
    if (key === "at" && typeof value === "number") return value + 1000 * seconds;
    if (typeof value !== "string" || !/^\d{4}-\d\d-\d\dT[\d:.]+(Z|\+00:00)$/.test(value)) return value;
    return new Date(Date.parse(value) + 1000 * seconds).toISOString();
  }
  const adapt = (row, table) => (SIGNED.includes(table) ? row : JSON.parse(withPorts(JSON.stringify(row)), later));

  return {
    ...release,
    path,
    read,
    adapt,
    withPorts,
    json: (file) => JSON.parse(withPorts(read(file))),
    rows: (database) => readRows(read(`${database}.rows`), adapt),
  };
}
