import { and, eq, isNull, sql } from "drizzle-orm";
import { inMinutes } from "@/db/conditions";
import type { Database } from "@/db/database";
import { mails } from "@/db/realm/mail";
import { users } from "@/db/realm/principals";
import { chooseLocale } from "@/lib/i18n/locale";
import type { en } from "@/lib/i18n/messages";
import { translator } from "@/lib/i18n/translator";
import type { Message } from "@/lib/platform/mail/message";
import { foldCase } from "@/lib/platform/validation";
import { originFor } from "./apps";
import { mailBrand } from "./brand";
import type { OrganizationBrand } from "./organization-brand";
import { sendAfterCommit } from "./outbox";
import type { AppProfile, RealmFacts } from "./realm";

/** Mail whose link or code lasts no longer than this is sent ahead of the rest. */
const URGENT_MINUTES = 24 * 60;

export type MailTemplate = keyof typeof en.templates;

/** A mail's recipient. A row of `users` fits this type. */
export interface Recipient {
  /** The user's id. Without it, the mail belongs to the user who has the address, if any. */
  id?: string;
  email: string | null;
  locale?: string | null;
}

interface Contents {
  /** The app whose brand the mail carries, and whose subdomain its link leads to. */
  app?: AppProfile;
  organization?: OrganizationBrand;
  path?: string;
  code?: string;
  /** How long the code or link works. The mail is not sent after that. */
  validMinutes?: number;
  values?: Record<string, string | number>;
}

/** Queues a mail in the recipient's language, to be sent once `tx` commits. Someone without an address gets none. */
export async function queueMail(
  realm: RealmFacts,
  tx: Database,
  kind: MailTemplate,
  to: Recipient,
  contents: Contents = {},
): Promise<void> {
  if (!to.email) return;
  const { app, path, code, validMinutes } = contents;
  const locale = chooseLocale(to.locale);
  const part = (name: "subject" | "body" | "action" | "footnote") =>
    translator(locale)(`templates.${kind}.${name}`, { realm: mailBrand(realm, app).name, ...contents.values });
  const message = {
    to: to.email,
    locale,
    brand: mailBrand(realm, app, contents.organization),
    subject: part("subject"),
    body: part("body"),
    code,
    action: path ? { label: part("action"), url: originFor(realm, app) + path } : undefined,
    footnote: part("footnote"),
  };
  await queueMessage(realm, tx, message, { kind, subject: message.subject, userId: to.id, validMinutes });
}

export type SecurityChange = keyof typeof en.changes;

/** Tells a user that one of their sign-in methods has changed. */
export function queueSecurityNotice(
  realm: RealmFacts,
  tx: Database,
  change: SecurityChange,
  to: Recipient,
  app?: AppProfile,
): Promise<void> {
  const what = translator(chooseLocale(to.locale))(`changes.${change}`);
  return queueMail(realm, tx, "notice", to, { app, path: "/account", values: { what } });
}

/** What the mail log shows. The subject may name no one but the recipient, since erasure finds mail by its recipient. */
interface LogEntry {
  kind: string;
  subject: string;
  userId?: string;
  validMinutes?: number;
}

/** Queues a finished message. Call it directly for a mail that has no template. */
export async function queueMessage(
  realm: RealmFacts,
  tx: Database,
  message: Message,
  { userId, validMinutes, ...entry }: LogEntry,
): Promise<void> {
  sendAfterCommit(realm, tx);
  const emailKey = foldCase(message.to);
  const holder = tx
    .select({ id: users.id })
    .from(users)
    .where(and(eq(users.emailKey, emailKey), isNull(users.deletedAt)));
  await tx.insert(mails).values({
    ...entry,
    userId: userId ?? sql`(${holder})`,
    email: message.to,
    emailKey,
    sealedMessage: realm.keyring.seal("mail", JSON.stringify(message)),
    expiresAt: validMinutes === undefined ? null : inMinutes(validMinutes),
    isUrgent: validMinutes !== undefined && validMinutes <= URGENT_MINUTES,
  });
}
