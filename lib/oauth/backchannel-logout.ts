import { randomUUID } from "node:crypto";
import { eq, lt, sql } from "drizzle-orm";
import { inDays } from "@/db/conditions";
import { lockUntilCommit } from "@/db/database";
import { clients } from "@/db/realm/clients";
import { logoutNotices } from "@/db/realm/logout-notices";
import { recordEvent } from "@/lib/audit/record";
import { SYSTEM } from "@/lib/operations/caller";
import { fetchOutbound, isOutboundError } from "@/lib/platform/outbound/fetch";
import { processWide } from "@/lib/platform/process-wide";
import { epochSeconds } from "@/lib/platform/time";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { realmBySlug } from "@/lib/realms/resolve";
import { enqueueNotice, logoutQueue } from "@/lib/sessions/logout-notices";
import type { ClientRow } from "./clients/client";
import { signJwt } from "./tokens/jwt";

const TOKEN_SECONDS = 120;
const GIVE_UP_DAYS = 3;
/** In between, a pause is as long as the notice is old, and so doubles. */
const PAUSE_SECONDS = { least: 8, most: 6 * 3600 };
/** One for each client, and fewer than the queue runs jobs, so that a client that hangs holds up neither mail nor others. */
const MOST_AT_ONCE = 3;
const TURN_MS = 5000;

const underWay = processWide("logout deliveries", () => new Set<string>());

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
  const key = realm.id + client.id;
  const isBusy = underWay.has(key) || underWay.size >= MOST_AT_ONCE;
  const age = (Date.now() - Number(notice.createdAt)) / 1000;
  const inSeconds = Math.min(Math.max(age, isBusy ? 1 : PAUSE_SECONDS.least), PAUSE_SECONDS.most);
  if (isBusy) return enqueueNotice(slug, id, { inSeconds });
  underWay.add(key);
  try {
    // The next attempt is queued before this one is made, so that a crash loses nothing.
    await enqueueNotice(slug, id, { inSeconds });
    await takeTurn(realm, client, notice);
  } finally {
    underWay.delete(key);
  }
});

/** While the client answers, it also gets the notices that found it busy. */
async function takeTurn(realm: Realm, client: ClientRow, first: Notice): Promise<void> {
  const endsAt = Date.now() + TURN_MS;
  let notice: Notice | undefined = first;
  while (notice && (await attempt(realm, client, notice))) {
    // At random, so that two nodes seldom send the same one.
    [notice] = await realm.db
      .select()
      .from(logoutNotices)
      .where(eq(logoutNotices.clientId, client.id))
      .orderBy(sql`${logoutNotices.failure} is not null, random()`)
      .limit(1);
    if (notice && Date.now() > endsAt) return enqueueNotice(realm.slug, notice.id, { inSeconds: 1 });
  }
}

/** True if the notice is done with. */
async function attempt(realm: Realm, client: ClientRow, notice: Notice): Promise<boolean> {
  const { id } = notice;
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
  return !failure;
}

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
  await db.delete(logoutNotices).where(lt(logoutNotices.createdAt, inDays(-GIVE_UP_DAYS)));
  for (const { id } of await db.select().from(logoutNotices)) await enqueueNotice(slug, id);
}
