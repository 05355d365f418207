import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** The path of an outside program. Without it a test may skip, but not under CI, where nobody would notice that. */
export function findProgram(name) {
  const path = [...process.env.PATH.split(delimiter), "/usr/sbin"].map((folder) => join(folder, name)).find(existsSync);
  if (!path && process.env.CI) throw new Error(`${name} is not installed, and under CI no test may skip. See .ci/run.`);
  return path;
}
