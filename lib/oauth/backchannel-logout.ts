import { randomUUID } from "node:crypto";
import { eq, lt, sql } from "drizzle-orm";
import { lockUntilCommit } from "@/db/database";
import { clients } from "@/db/realm/clients";
import { logoutNotices } from "@/db/realm/logout-notices";
import { recordEvent } from "@/lib/audit/record";
import { SYSTEM } from "@/lib/operations/caller";
import { fetchOutbound, isOutboundError } from "@/lib/platform/outbound/fetch";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { realmBySlug } from "@/lib/realms/resolve";
import { enqueueNotice, logoutQueue } from "@/lib/sessions/logout-notices";
import { epochSeconds, signJwt } from "./tokens/jwt";

const TOKEN_SECONDS = 120;
const GIVE_UP_DAYS = 3;

type Notice = typeof logoutNotices.$inferSelect;

/** OpenID Connect Back-Channel Logout 1.0. Each attempt sends a new token. */
export const deliverLogout = logoutQueue.workedBy(async ({ slug, id, lock }) => {
  const realm = await realmBySlug(slug);
  if (lock) await realm.db.transaction((tx) => lockUntilCommit(tx, lock));
  const [row] = await realm.db
    .select({ notice: logoutNotices, client: clients })
    .from(logoutNotices)
    .innerJoin(clients, eq(clients.id, logoutNotices.clientId))
    .where(eq(logoutNotices.id, id));
  if (!row) return;

  const { notice, client } = row;
  const uri = client.backchannelLogoutUri;
  const failure = uri ? await send(uri, await logoutToken(realm, client.clientId, notice)) : undefined;
  await realm.db.transaction(async (tx) => {
    if (failure) await tx.update(logoutNotices).set({ failure }).where(eq(logoutNotices.id, id));
    else await tx.delete(logoutNotices).where(eq(logoutNotices.id, id));
    if (!uri || failure === notice.failure) return;
    await recordEvent(tx, SYSTEM, {
      action: failure ? "logout.delivery_failed" : "logout.delivered",
      userId: notice.userId,
      target: { type: "client", id: client.id },
      metadata: { name: client.clientId, reason: failure },
    });
  });
  if (failure)
    throw new Error(`The client ${client.clientId} of the realm ${slug} was not told of a logout. ${failure}`);
});

function logoutToken(realm: RealmFacts, aud: string, { userId, sessionId }: Notice): Promise<string> {
  const iat = epochSeconds();
  return signJwt(realm.keys.signing.RS256, "logout+jwt", {
    ...{ iss: realm.issuer, aud, iat, exp: iat + TOKEN_SECONDS, jti: randomUUID(), sub: userId, sid: sessionId },
    events: { "http://schemas.openid.net/event/backchannel-logout": {} },
  });
}

/** Returns why it failed, if it did. */
async function send(uri: string, logout_token: string): Promise<string | undefined> {
  try {
    const { status } = await fetchOutbound(uri, { form: { logout_token } });
    return status >= 200 && status < 300 ? undefined : `It answered ${status}.`;
  } catch (error) {
    if (isOutboundError(error)) return error.message;
    throw error;
  }
}

/** Gives up on the old notices, and queues the others again. */
export async function sweepLogoutNotices({ db, slug }: Realm): Promise<void> {
  await db
    .delete(logoutNotices)
    .where(lt(logoutNotices.createdAt, sql`now() - make_interval(days => ${GIVE_UP_DAYS})`));
  for (const { id } of await db.select().from(logoutNotices)) await enqueueNotice(slug, id);
}
