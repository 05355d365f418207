import { and, eq, sql } from "drizzle-orm";
import { mails } from "@/db/realm/mail";
import { recordEvent } from "@/lib/audit/record";
import { SYSTEM } from "@/lib/operations/caller";
import { limitByKey } from "@/lib/platform/limit-by-key";
import { log } from "@/lib/platform/log";
import { transmit } from "@/lib/platform/mail/send";
import { processWide } from "@/lib/platform/process-wide";
import type { Realm } from "@/lib/realms/realm";
import { type Attempt, afterAttempt, firstDue, leaseEnd, renewingLease, type Sender } from "../outbox";

type Mail = typeof mails.$inferSelect;

/** Each lane's connections to the mail server. Realms take turns at them, a mail at a time. */
const CONNECTIONS = 4;
const connectionLimit = processWide("mail connections", () => limitByKey(CONNECTIONS));

/** Nothing is kept of someone whose sign-up was rejected, once they have been told. */
const FORGOTTEN = { email: "", emailKey: "" };

export const isPending = sql`${mails.state} = 'pending'`;

/** Urgent mail has a lane of its own, so that a sign-in code never waits behind a thousand invitations. */
export const mailSender: Sender = {
  kind: "mail",
  receivers: sql`
    select lane as id, next_at from (values ('urgent', true), ('other', false)) lanes(lane, is_urgent), lateral (
      select next_at from ${mails} where ${isPending} and ${mails.isUrgent} = lanes.is_urgent order by next_at limit 1
    ) soonest`,
  // One fewer than the lane has, so that a realm whose mail hangs leaves the others a connection.
  atOnce: CONNECTIONS - 1,
  sendSome: (realm, lane) => connectionLimit(lane, () => sendNext(realm, lane === "urgent")),
};

async function sendNext(realm: Realm, isUrgent: boolean): Promise<boolean> {
  const { db } = realm;
  const [mail] = await db
    .update(mails)
    .set({ nextAt: leaseEnd })
    .where(firstDue(db, mails, and(isPending, eq(mails.isUrgent, isUrgent)), 1))
    .returning();
  if (!mail) return false;
  await noteAttempt(realm, mail, await renewingLease(db, mails, mail.id, () => attempt(realm, mail)));
  return true;
}

async function attempt({ keyring, slug }: Realm, mail: Mail): Promise<Attempt> {
  const givenUp = (result: string) => ({ isAccepted: false, isPermanent: true, result });
  if (mail.expiresAt && mail.expiresAt <= new Date())
    return givenUp(`Its code or link expired before it could be sent. ${mail.lastResult ?? ""}`.trim());
  const message = keyring.open("mail", mail.sealedMessage ?? "");
  if (!message) return givenUp("It cannot be decrypted.");
  const failure = await transmit(JSON.parse(message), mail.id);
  if (!failure) return { isAccepted: true, result: "" };
  log().warn({ realm: slug, mailId: mail.id, reason: failure.reason }, "A mail was not sent");
  return { isAccepted: false, isPermanent: failure.isPermanent, result: failure.reason };
}

async function noteAttempt({ db }: Realm, mail: Mail, outcome: Attempt): Promise<void> {
  const after = afterAttempt(outcome, mail.attempts);
  const changes =
    after.state === "pending"
      ? { ...after, nextAt: sql`least(${after.nextAt}, ${mails.expiresAt})` }
      : { ...after, sealedMessage: null, ...(mail.kind === "signUpRejected" && FORGOTTEN) };
  await db.transaction(async (tx) => {
    const { count } = await tx
      .update(mails)
      .set(changes)
      .where(and(eq(mails.id, mail.id), isPending));
    if (count && after.state === "failed")
      await recordEvent(tx, SYSTEM, {
        action: "mail.failed",
        userId: mail.userId ?? undefined,
        target: { type: "mail", id: mail.id },
        metadata: { name: mail.kind, reason: outcome.result },
      });
  });
}
