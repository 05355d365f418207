import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { runGjallar } from "../servers.js";
import { accounts } from "./people.js";

/** By the command, since nobody can call the admin API yet. */
export async function foundCompany(demo) {
  const manifest = parse(readFileSync(new URL("../realm.yaml", import.meta.url), "utf8"));
  const file = join(demo.folder, "manifest.json");
  writeFileSync(file, JSON.stringify({ ...manifest, users: accounts(demo) }), { mode: 0o600 });
  await runGjallar(demo, ["apply", file]);
  rmSync(file);
}
