import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const FILE = "demo.json";

const password = () => randomBytes(10).toString("hex").match(/.{5}/g).join("-");
const secret = () => randomBytes(32).toString("base64url");
const signingSecret = () => `whsec_${randomBytes(32).toString("base64")}`;

/** Named as the variables in realm.yaml are. */
const newSecrets = () => ({
  ADMIN_PASSWORD: password(),
  USER_PASSWORD: password(),
  AUTOMATION_SECRET: secret(),
  BILLING_SECRET: secret(),
  BILLING_API_SECRET: secret(),
  WORKER_SECRET: secret(),
  EXAMPLE_APP_SECRET: secret(),
  PARTNERS_SECRET: secret(),
  NORTH_SECRET: secret(),
  HR_SCIM_TOKEN: secret(),
  NORTH_SCIM_TOKEN: secret(),
  RECEIVER_SECRET: signingSecret(),
});

/** What the demo remembers: its `secrets`, whether it `isSeeded`, and the `ports` that the realms know. */
export function openState(folder) {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const contents = readdirSync(folder);
  if (contents.length && !contents.includes(FILE))
    throw new Error(`${folder} holds something other than a demo; set DEMO_DATA_DIR to a new or empty folder.`);

  const file = join(folder, FILE);
  const state = existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : { secrets: newSecrets(), isSeeded: false };
  // Seeding that was cut short starts over, so that nothing is made twice.
  if (!state.isSeeded) {
    for (const name of contents) if (name !== FILE) rmSync(join(folder, name), { recursive: true, force: true });
    saveState(folder, state);
  }
  return state;
}

export function saveState(folder, state) {
  const file = join(folder, FILE);
  writeFileSync(`${file}.new`, `${JSON.stringify(state, null, 2)}\n`, { mode: 0o600 });
  renameSync(`${file}.new`, file);
}
