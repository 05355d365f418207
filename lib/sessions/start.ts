import { eq, sql } from "drizzle-orm";
import { type Database, onlyRow } from "@/db/database";
import { sessions, type Upstream } from "@/db/realm/sessions";
import { defineStatement, type RowJson, slot } from "@/db/statement";
import { byUser, recordEvent } from "@/lib/audit/record";
import { setCookie } from "@/lib/platform/http/cookies";
import type { PlainRequest } from "@/lib/platform/http/message";
import { userAgentOf } from "@/lib/platform/http/message";
import { randomToken } from "@/lib/platform/keyring";
import { minutesAfter } from "@/lib/platform/time";
import type { Realm } from "@/lib/realms/realm";
import { sessionAdapter } from "./adapter";
import { endSession } from "./end";
import { readSession, SESSION_COOKIE, type Session, sessionDigest } from "./session";

interface NewSession {
  /** Set if an action has already been told which `sid` the session will have. */
  id?: string;
  userId: string;
  method: string;
  /** RFC 8176 names for what the user proved. */
  amr: string[];
  authTime?: Date;
  upstream?: Upstream | null;
  /** The sign-in steps up `previous` rather than standing on its own. */
  isStepUp?: boolean;
  /** The ids of the organizations in which the user is active, and of the one that they sign in for. */
  organizations: { all: string[]; named: string | undefined };
  /** The session that this browser had until now. */
  previous: Session | undefined;
}

export type StartedSession = Omit<Session, "user">;

const OWN_COLUMNS = "organization_id upstream longest_pause_seconds amr auth_time last_active_at ip user_agent".split(
  " ",
);

/** Sets the columns that the Auth.js adapter does not know. */
const fillIn = defineStatement<{ row: RowJson }>(sql`
  update sessions set id = coalesce(given.id, sessions.id), ${sql.raw(OWN_COLUMNS.map((name) => `${name} = given.${name}`).join(", "))}
  from json_populate_record(null::sessions, ${slot("row")}::json) given
  where ${sessions.tokenDigest} = ${slot("digest")} returning to_json(sessions) as row`);

/** Only `completeSignIn` calls this. `cookie` is the `Set-Cookie` value. */
export async function startSession(
  realm: Realm,
  tx: Database,
  request: PlainRequest,
  details: NewSession,
): Promise<{ session: StartedSession; cookie: string }> {
  const { userId, method, amr, previous } = details;
  const cause = byUser(userId, request);
  const { absoluteMinutes } = realm.settings.sessions;
  const now = new Date();

  // Signing in again gives a new token but keeps the `sid`, so that one sign-out still covers the earlier apps.
  const keptId = previous?.userId === userId ? previous.id : undefined;
  if (keptId) await tx.delete(sessions).where(eq(sessions.id, keptId));
  else if (previous) await endSession(realm, tx, cause, previous.id, "replaced");

  const sessionToken = randomToken();
  await sessionAdapter(realm, tx).createSession({ sessionToken, userId, expires: minutesAfter(now, absoluteMinutes) });
  const filling = {
    id: keptId ?? details.id,
    organization_id: (!details.isStepUp && details.upstream?.organizationId) || (keptId && previous?.organizationId),
    upstream: details.upstream,
    // A step-up keeps the longest pause: a second factor alone does not reset an organization's idle limit.
    longest_pause_seconds: (details.isStepUp && previous?.longestPauseSeconds) || 0,
    amr,
    auth_time: details.authTime ?? now,
    last_active_at: now,
    ip: request.ip,
    user_agent: userAgentOf(request),
  };
  const session = readSession(
    onlyRow(await fillIn(tx, { row: JSON.stringify(filling), digest: sessionDigest(realm, sessionToken) })).row,
  );
  if (!details.isStepUp)
    await recordEvent(tx, cause, {
      action: "session.created",
      userId,
      target: { type: "session", id: session.id },
      metadata: { method, active_org_id: activeAtStart(session, details) },
    });
  return { session, cookie: setCookie(SESSION_COOKIE, sessionToken, absoluteMinutes * 60) };
}

/** The organization that an app gets without asking. Null for a user who has none, or has yet to pick one. */
function activeAtStart({ organizationId }: StartedSession, { organizations: { all, named } }: NewSession) {
  return named ?? all.find((id) => id === organizationId || all.length === 1) ?? null;
}
