import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import PostalMime from "postal-mime";
import { vi } from "vitest";
import { runtime } from "@/lib/platform/runtime";
import { sharedEnv } from "./deployment";

const folder = join(sharedEnv.GJALLAR_DATA_DIR, "mail");
const parsed = new Map();
const WAIT = { timeout: 30_000, interval: 30 };

async function delivered(address) {
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith(".eml")) : [];
  for (const name of names)
    if (!parsed.has(name)) parsed.set(name, await PostalMime.parse(readFileSync(join(folder, name))));
  return names
    .sort()
    .map((name) => parsed.get(name))
    .filter(({ to }) => to[0].address === address);
}

/** Waits for a mail to this address whose subject and text match, and gives the newest. */
export const mailTo = (address, pattern = /./) =>
  vi.waitUntil(
    async () => (await delivered(address)).findLast(({ subject, text }) => pattern.test(`${subject}\n${text}`)),
    WAIT,
  );

/** All mail to this address, oldest first, once whatever is queued by now has gone out. So it can also show that there is none. */
export async function inboxOf(address) {
  const queued = async () =>
    (
      await runtime().master.execute(sql`select id from graphile_worker.jobs where task_identifier = 'deliver_mail'`)
    ).map(({ id }) => id);
  const before = await queued();
  await vi.waitUntil(async () => !(await queued()).some((id) => before.includes(id)), WAIT);
  return delivered(address);
}

export const newestTo = async (address) => (await inboxOf(address)).at(-1);

export const subjectsTo = async (address) => (await inboxOf(address)).map(({ subject }) => subject);

export const linkIn = ({ text }) => /http\S+/.exec(text)[0];

export const codeIn = ({ text }) => /^\d{6,}\b/m.exec(text)[0];
