import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { and, eq, isNotNull, isNull } from "drizzle-orm";
import PostalMime from "postal-mime";
import { vi } from "vitest";
import { auditHeads } from "@/db/master/audit-heads";
import { realms } from "@/db/master/realms";
import { mails } from "@/db/realm/mail";
import { runtime } from "@/lib/platform/runtime";
import { foldCase } from "@/lib/platform/validation";
import { databaseOf } from "@/lib/realms/registry";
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
  // A realm with queued mail is due in the master database before the request that queued it is answered.
  const scheduled = await runtime()
    .master.select()
    .from(realms)
    .innerJoin(auditHeads, eq(auditHeads.realmId, realms.id))
    .where(and(isNotNull(auditHeads.dueAt), eq(realms.isReady, true), isNull(realms.deletedAt)));
  const isQueued = and(eq(mails.emailKey, foldCase(address)), eq(mails.state, "pending"));
  for (const { realms: entry } of scheduled)
    await vi.waitUntil(
      async () =>
        !(await databaseOf(entry)
          .$count(mails, isQueued)
          .then(Number, () => 0)),
      WAIT,
    );
  return delivered(address);
}

export const newestTo = async (address) => (await inboxOf(address)).at(-1);

export const subjectsTo = async (address) => (await inboxOf(address)).map(({ subject }) => subject);

export const linkIn = ({ text }) => /http\S+/.exec(text)[0];

export const codeIn = ({ text }) => /^\d{6,}\b/m.exec(text)[0];
