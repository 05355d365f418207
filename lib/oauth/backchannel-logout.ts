import { randomUUID } from "node:crypto";
import { eq, sql } from "drizzle-orm";
import { z } from "zod";
import { clients } from "@/db/realm/clients";
import { logoutNotices } from "@/db/realm/logout-notices";
import { findRow } from "@/db/rows";
import { recordEvent } from "@/lib/audit/record";
import { afterAttempt, firstDue, leaseEnd, type Sender } from "@/lib/delivery/outbox";
import { send, unsent } from "@/lib/delivery/receivers";
import { SYSTEM } from "@/lib/operations/caller";
import { defineJob } from "@/lib/platform/jobs/job";
import { epochSeconds } from "@/lib/platform/time";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { entryForSlug } from "@/lib/realms/registry";
import { schedulePoll } from "@/lib/realms/schedule";
import { issuerOf } from "./issuer";
import { signJwt } from "./tokens/jwt";

const TOKEN_SECONDS = 120;

type Notice = typeof logoutNotices.$inferSelect;

/** OpenID Connect Back-Channel Logout 1.0. Each client is a receiver, and each attempt sends it a new token. */
export const logoutSender: Sender = {
  kind: "logout",
  receivers: sql`select client_id as id, min(next_at) as next_at from ${logoutNotices} group by client_id`,
  sendSome: sendNext,
};

async function sendNext(realm: Realm, clientId: string): Promise<boolean> {
  const { db } = realm;
  const [notice] = await db
    .update(logoutNotices)
    .set({ nextAt: leaseEnd })
    .where(firstDue(db, logoutNotices, eq(logoutNotices.clientId, clientId), 1))
    .returning();
  if (!notice) return false;
  const thisOne = eq(logoutNotices.id, notice.id);
  const client = await findRow(db, clients, eq(clients.id, clientId));
  const uri = client?.backchannelLogoutUri;
  if (!uri) {
    await db.delete(logoutNotices).where(thisOne);
    return true;
  }

  const outcome = await logoutToken(realm, client.clientId, notice)
    .then((logout_token) => send(uri, { form: { logout_token } }))
    .catch(unsent);
  const { state, attempts, nextAt } = afterAttempt(outcome, notice.attempts);
  const failure = outcome.isAccepted ? undefined : outcome.result;
  await db.transaction(async (tx) => {
    if (state === "pending") await tx.update(logoutNotices).set({ failure, attempts, nextAt }).where(thisOne);
    else await tx.delete(logoutNotices).where(thisOne);
    if (state === "pending" && failure === notice.failure) return;
    await recordEvent(tx, SYSTEM, {
      action: failure ? "logout.delivery_failed" : "logout.delivered",
      userId: notice.userId,
      target: { type: "client", id: client.id },
      metadata: { name: client.clientId, reason: failure, isGivenUp: state === "failed" || undefined },
    });
  });
  return true;
}

function logoutToken(realm: RealmFacts, aud: string, notice: Notice): Promise<string> {
  const [iss, iat] = [issuerOf(realm, notice), epochSeconds()];
  return signJwt(realm.keys.signing.RS256, "logout+jwt", {
    ...{ iss, aud, iat, exp: iat + TOKEN_SECONDS, jti: randomUUID(), sub: notice.userId, sid: notice.sessionId },
    events: { "http://schemas.openid.net/event/backchannel-logout": {} },
  });
}

/** Release 1 queued a job for each notice. The notice itself is in the outbox, so the job only points the follower to it. */
export const deliverFormerLogout = defineJob({
  name: "deliver_logout",
  payload: z.object({ slug: z.string() }),
  async run({ slug }) {
    const entry = await entryForSlug(slug);
    if (entry) await schedulePoll(entry.id, 0);
  },
});
