import { randomUUID } from "node:crypto";
import { mkdir, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { createTransport } from "nodemailer";
import { runtime } from "../runtime";
import { type Message, render } from "./message";
import { lacksStartTls, NO_STARTTLS, type SmtpError, smtpTransport } from "./smtp";

export interface MailFailure {
  /** Safe to log: the reason holds no address, link or code. */
  reason: string;
  /** Trying again will not help. */
  isPermanent: boolean;
}

/**
 * Hands a message to the mail server, and returns why that failed, if it did. Only the outbox calls this: everything else
 * uses `queueMail`. Each attempt has the same `id`, so that a mailbox can tell a repeat.
 */
export async function transmit(message: Message, id: string): Promise<MailFailure | undefined> {
  const { mailFrom, publicUrl, smtpUrl, dataDir } = runtime().config;
  const mail = {
    messageId: `<${id}@${publicUrl.hostname}>`,
    from: mailFrom ?? { name: message.brand.name, address: `no-reply@${publicUrl.hostname}` },
    to: { name: "", address: message.to },
    subject: message.subject,
    ...render(message),
  };
  try {
    if (smtpUrl) await smtpTransport(smtpUrl).sendMail(mail);
    else {
      const composer = createTransport({ streamTransport: true, buffer: true, newline: "windows" });
      await saveToFolder(join(dataDir, "mail"), (await composer.sendMail(mail)).message);
    }
    return undefined;
  } catch (error) {
    return failureOf(error as SmtpError, message);
  }
}

function failureOf(error: SmtpError, message: Message): MailFailure {
  if (lacksStartTls(error)) return { reason: `The mail server cannot be used. ${NO_STARTTLS}`, isPermanent: false };
  const { responseCode = 0, command = "" } = error;
  return {
    reason: redactReply(error.message, message),
    // RFC 5321 §4.2.1. A refused login or TLS (also 530, RFC 4954 §6) is not about this mail, which waits for the operator.
    isPermanent: responseCode >= 500 && responseCode !== 530 && ["MAIL FROM", "RCPT TO", "DATA"].includes(command),
  };
}

/** Redacts an SMTP reply. Mail servers quote the recipient, and content filters quote the rejected line, whole or in part. */
function redactReply(reply: string, { code, action }: Message): string {
  const tokens = action?.url.slice(new URL(action.url).origin.length).match(/[\w-]{20,}/g) ?? [];
  const pieces = [...(code ? [code] : []), ...tokens.flatMap((token) => token.match(/.{8}/g) ?? [])];
  const isSecret = (word: string) => pieces.some((piece) => word.includes(piece));
  return reply
    .split(/[\s\p{Cc}]+/u, 200)
    .map((word) => (word.includes("@") ? "(address)" : isSecret(word) ? "(hidden)" : word))
    .join(" ")
    .slice(0, 1000);
}

async function saveToFolder(folder: string, message: Parameters<typeof writeFile>[1]): Promise<void> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const file = join(folder, `${Date.now()}-${randomUUID()}`);
  await writeFile(file, message, { mode: 0o600 });
  await rename(file, `${file}.eml`);
}
