import { randomUUID } from "node:crypto";
import { z } from "zod";
import { defineJob } from "@/lib/platform/jobs/job";
import { transmit } from "@/lib/platform/mail/send";
import { runtime } from "@/lib/platform/runtime";

/** Release 1 queued mail as jobs in the master database. Nothing adds one now, and those that wait are still sent. */
export const deliverMail = defineJob({
  name: "deliver_mail",
  attempts: 40,
  payload: z.object({ sealed: z.string() }),
  async run({ sealed }) {
    const text = runtime().keyring.open("mail", sealed);
    if (!text) throw new Error("The queued mail was sealed under another secret");
    const failure = await transmit(JSON.parse(text), randomUUID());
    if (failure) throw new Error(failure.reason);
  },
});
