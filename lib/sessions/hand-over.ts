import { z } from "zod";
import { byUser } from "@/lib/audit/record";
import { AppError, fieldError } from "@/lib/platform/errors";
import { readCookie, setCookie } from "@/lib/platform/http/cookies";
import { localPath } from "@/lib/platform/http/guards";
import { type PlainRequest, type Reply, redirect, withQuery } from "@/lib/platform/http/message";
import { MAX_TOKEN_LENGTH, Params } from "@/lib/platform/http/params";
import { randomToken } from "@/lib/platform/keyring";
import { spendOnce } from "@/lib/platform/single-use";
import { defineTicket } from "@/lib/platform/ticket";
import { appAtHost } from "@/lib/realms/apps";
import { hostnameOf, originOn } from "@/lib/realms/hosts";
import { pageEndpoint } from "@/lib/realms/page-endpoint";
import type { Realm } from "@/lib/realms/realm";
import { realmForHost } from "@/lib/realms/resolve";
import { endSession, mergeSession } from "./end";
import { findSession, SESSION_COOKIE, sessionOf } from "./session";

const PATH = "/api/account/hand-over";
const COOKIE = "hand-over";

/** Added to `next` when there was no session to take, so that the page does not ask again. */
const ALONE = "alone";

const tickets = defineTicket(
  "hand-over",
  60,
  z.object({
    giver: z.string(),
    taker: z.string(),
    /** The digest of the taker's cookie. */
    binding: z.string(),
    nonce: z.string(),
    sessionToken: z.string().optional(),
  }),
);

/** A path at which a host takes the session that the browser has on `from`. `next` is on the taker, or with `back` on `from`. */
export const handOverPath = (from: string, next: string, { back = false } = {}) =>
  withQuery(PATH, { from, next, back: back ? "1" : undefined });

/** For a page on an app's subdomain without a session: the path that fetches the realm's session, unless that was just tried. */
export function joinPath(realm: Realm, host: string, query: string, next: () => string): string | undefined {
  const isWorthAsking = appAtHost(realm, host) && !new URLSearchParams(query).has(ALONE);
  return isWorthAsking ? handOverPath(new URL(realm.origin).hostname, next()) : undefined;
}

/** A path at which a host passes its session on to the host `to`, where `next` is. */
export const handOnPath = (to: string, next: string) => withQuery(PATH, { to, next });

/**
 * Cookies are host-only, so a realm's hosts share a session in three steps. The receiving host (`taker`) sets a cookie and
 * redirects to the host with the session (`giver`). The giver seals its session into the ticket. The taker accepts the ticket once,
 * from the browser that has the cookie. So a ticket is useless in another browser, and nobody can force their session on a victim.
 */
export const handOver = pageEndpoint(["GET"], async (realm, request) => {
  const params = new Params(request.query);
  const onward = { next: localPath(params.get("next", MAX_TOKEN_LENGTH)) ?? "/", back: params.get("back") };
  const here = hostnameOf(request.host) ?? "";
  const sealed = params.get("ticket");
  if (params.get("to"))
    return redirect(originOn(await otherHost(realm, here, params, "to")) + handOverPath(here, onward.next));
  if (!sealed) return ask(realm, request, { taker: here, giver: await otherHost(realm, here, params, "from") }, onward);

  const pending = tickets.read(realm.keyring, sealed);
  if (pending?.giver === here) {
    const sessionToken = readCookie(request.headers.cookie, SESSION_COOKIE);
    const ticket = tickets.issue(realm.keyring, { ...pending, sessionToken: sessionToken?.slice(0, 100) });
    return redirect(withQuery(originOn(pending.taker) + PATH, { ticket, ...onward }));
  }
  const cookie = readCookie(request.headers.cookie, COOKIE) ?? "";
  const isOurs = pending?.taker === here && realm.keyring.matches("hand-over", cookie, pending.binding);
  if (!isOurs || !(await spendOnce(realm.db, realm.keyring, pending.nonce, 2 * tickets.lifetimeSeconds))) {
    throw new AppError("invalid_link", "This hand-over was used already, has expired, or began in another browser.");
  }
  const cookies = pending.sessionToken ? await take(realm, request, pending.sessionToken) : undefined;
  const next = cookies ? onward.next : withQuery(onward.next, { [ALONE]: "1" });
  return redirect(onward.back ? originOn(pending.giver) + next : next, cookies);
});

async function otherHost(realm: Realm, here: string, params: Params, name: string): Promise<string> {
  const host = hostnameOf(params.require(name));
  if (host && host !== here && (await realmForHost(host))?.id === realm.id) return host;
  throw fieldError(name, "This is not another host of this realm.");
}

function ask(
  realm: Realm,
  request: PlainRequest,
  { giver, taker }: Record<"giver" | "taker", string>,
  onward: Record<string, string | undefined>,
): Reply {
  // An existing cookie is reused, so that two tabs do not invalidate each other's tickets.
  const cookie = readCookie(request.headers.cookie, COOKIE)?.slice(0, 100) || randomToken();
  const binding = realm.keyring.digest("hand-over", cookie);
  const ticket = tickets.issue(realm.keyring, { giver, taker, binding, nonce: randomToken() });
  return redirect(withQuery(originOn(giver) + PATH, { ticket, ...onward }), [
    setCookie(COOKIE, cookie, 2 * tickets.lifetimeSeconds),
  ]);
}

async function take(realm: Realm, request: PlainRequest, sessionToken: string): Promise<string[] | undefined> {
  const session = await findSession(realm, sessionToken);
  if (!session) return undefined;
  const previous = await sessionOf(realm, request);
  // Merge or end the session whose cookie is replaced, since nobody could sign it out afterwards.
  if (previous && previous.id !== session.id) {
    const cause = byUser(session.userId, request);
    await realm.db.transaction((tx) =>
      previous.userId === session.userId
        ? mergeSession(tx, previous.id, session.id)
        : endSession(realm, tx, cause, previous.id, "replaced"),
    );
  }
  return [setCookie(SESSION_COOKIE, sessionToken, Math.ceil((session.expires.getTime() - Date.now()) / 1000))];
}
