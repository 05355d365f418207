import { randomUUID } from "node:crypto";
import { mkdir, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { createTransport } from "nodemailer";
import { z } from "zod";
import { defineJob } from "../jobs/job";
import { runtime } from "../runtime";
import { type Letter, render } from "./letter";

/** Queued, so that a slow or absent mail server delays no request. Sealed, since a letter's link is a secret. */
export function sendMail(letter: Letter): Promise<void> {
  return deliverMail.enqueue({ sealed: runtime().keyring.seal("mail", JSON.stringify(letter)) });
}

export const smtpTransport = (url: string) =>
  createTransport({ url, connectionTimeout: 10_000, socketTimeout: 30_000 });

export const deliverMail = defineJob({
  name: "deliver_mail",
  // The pauses grow to six hours, so this lasts for about a week.
  attempts: 40,
  payload: z.object({ sealed: z.string() }),
  async run({ sealed }) {
    const { config, keyring } = runtime();
    const text = keyring.open("mail", sealed);
    if (!text) throw new Error("The queued mail was sealed under another secret");
    const letter: Letter = JSON.parse(text);
    const message = {
      from: config.mailFrom ?? { name: letter.brand.name, address: `no-reply@${config.publicUrl.hostname}` },
      to: { name: "", address: letter.to },
      subject: letter.subject,
      ...render(letter),
    };
    if (config.smtpUrl) {
      await smtpTransport(config.smtpUrl).sendMail(message).catch(withoutAddresses);
    } else {
      const composed = await createTransport({ streamTransport: true, buffer: true, newline: "windows" }).sendMail(
        message,
      );
      await saveToFolder(join(config.dataDir, "mail"), composed.message);
    }
  },
});

/** A failure is logged and stays in the queue, and mail servers quote the recipient in theirs. */
function withoutAddresses(error: Error): never {
  throw new Error(error.message.slice(0, 1000).replace(/\S*@\S*/g, "(address)"));
}

async function saveToFolder(folder: string, message: Parameters<typeof writeFile>[1]): Promise<void> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const file = join(folder, `${Date.now()}-${randomUUID()}`);
  await writeFile(file, message, { mode: 0o600 });
  await rename(file, `${file}.eml`);
}
