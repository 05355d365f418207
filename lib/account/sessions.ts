import { and, desc, eq, sql } from "drizzle-orm";
import { sessions } from "@/db/realm/sessions";
import { AppError } from "@/lib/platform/errors";
import { clearCookie } from "@/lib/platform/http/cookies";
import { json } from "@/lib/platform/http/message";
import { jsonEndpoint } from "@/lib/realms/json-endpoint";
import type { Realm } from "@/lib/realms/realm";
import { endSession, signOutEverywhere } from "@/lib/sessions/end";
import { isLiveSession, SESSION_COOKIE, sessionOf } from "@/lib/sessions/session";
import { pathOn } from "@/lib/signin/journey";
import { goOn } from "@/lib/signin/post";
import { accountEndpoint, done } from "./endpoint";

const MAX_LISTED = 200;

/** The app behind a native session. Only native grants have `ends_at`, and such a session has no other grant. */
const nativeApp = sql<string | null>`(
  select c.display_name from grants g join clients c on c.id = g.client_id
  where g.session_id = sessions.id and g.ends_at is not null limit 1)`;

export function ownSessions(realm: Realm, userId: string) {
  const { id, authTime, lastActiveAt, amr, ip, userAgent } = sessions;
  return realm.db
    .select({ id, authTime, lastActiveAt, amr, ip, userAgent, nativeApp })
    .from(sessions)
    .where(and(eq(sessions.userId, userId), isLiveSession(realm)))
    .orderBy(desc(lastActiveAt))
    .limit(MAX_LISTED);
}

export const listOwnSessions = jsonEndpoint(["GET"], async (realm, request) => {
  const own = await sessionOf(realm, request);
  if (!own) throw new AppError("unauthenticated", "Sign in first.");
  const items = (await ownSessions(realm, own.userId)).map((session) => ({
    ...session,
    isCurrent: session.id === own.id,
  }));
  return json({ items });
});

/** Needs a recent sign-in, so that a stolen cookie is not enough to end the owner's sessions and keep the thief's. */
export const revokeSession = accountEndpoint("recent", async (post) => {
  const id = post.form.require("id");
  await post.change(async ({ db, caller }) => {
    if (await db.$count(sessions, and(eq(sessions.id, id), eq(sessions.userId, post.session.userId))))
      await endSession(post.realm, db, caller, id, "revoked");
  });
  return done(post, "sessionRevoked");
});

export const signOutOfEverything = accountEndpoint("session", async (post) => {
  await post.change(({ db, caller }) => signOutEverywhere(post.realm, db, caller, post.session.userId, "signed_out"));
  return goOn(post, pathOn("/logout", post.journey), { status: "signed_out" }, [clearCookie(SESSION_COOKIE)]);
});
