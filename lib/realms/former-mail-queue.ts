import { randomUUID } from "node:crypto";
import { sql } from "drizzle-orm";
import { z } from "zod";
import { defineJob } from "@/lib/platform/jobs/job";
import { log } from "@/lib/platform/log";
import type { Message } from "@/lib/platform/mail/message";
import { transmit } from "@/lib/platform/mail/send";
import { runtime } from "@/lib/platform/runtime";
import { foldCase } from "@/lib/platform/validation";
import { originFor } from "./apps";
import { mailBrand } from "./brand";
import type { RealmFacts } from "./realm";

// Release 1 queued mail as jobs in the master database. Nothing adds one now, and those that wait are still sent.

/** No mailed code of release 1 lasts longer. */
const CODE_MS = 15 * 60_000;

function open(sealed: string): Message | undefined {
  const text = runtime().keyring.open("mail", sealed);
  return text ? JSON.parse(text) : undefined;
}

export const deliverFormerMail = defineJob({
  name: "deliver_mail",
  payload: z.object({ sealed: z.string() }),
  async run({ sealed }, queuedAt) {
    const message = open(sealed);
    if (!message) throw new Error("The queued mail was sealed under another secret");
    const failure =
      message.code && Date.now() - Number(queuedAt) > CODE_MS
        ? { isPermanent: true, reason: "Its code has expired." }
        : await transmit(message, randomUUID());
    if (!failure) return;
    if (!failure.isPermanent) throw new Error(failure.reason);
    log().warn({ reason: failure.reason }, "A mail from before the upgrade was given up");
  },
});

/** Deletes an erased user's queued mail. These jobs name no realm, so the realm is recognised by the link, or else the brand. */
export async function dropFormerMail(realm: RealmFacts, emailKeys: string[]): Promise<void> {
  const { master } = runtime();
  const apps = [undefined, ...realm.apps.values()];
  const isOurs = ({ action, brand }: Message) =>
    apps.some((app) =>
      action ? action.url.startsWith(`${originFor(realm, app)}/`) : brand.name === mailBrand(realm, app).name,
    );
  // The queue's public view has no payloads.
  const jobs = await master.execute<{ id: string; sealed: string | null }>(sql`
    select id::text, payload ->> 'sealed' as sealed from graphile_worker.jobs join graphile_worker._private_jobs using (id)
    where task_identifier = ${deliverFormerMail.name}`);
  const theirs = jobs.filter(({ sealed }) => {
    const message = open(sealed ?? "");
    return message && emailKeys.includes(foldCase(message.to)) && isOurs(message);
  });
  // Delete directly: `complete_jobs` skips a job that is running, and that job may still fail.
  for (const { id } of theirs) await master.execute(sql`delete from graphile_worker._private_jobs where id = ${id}`);
}
