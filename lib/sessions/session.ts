import type { SQL } from "drizzle-orm";
import { and, arrayOverlaps, eq, gt, isNull, sql } from "drizzle-orm";
import { defineBatch, defineLookup, GIVEN, KEY } from "@/db/batch";
import { users } from "@/db/realm/principals";
import { sessions } from "@/db/realm/sessions";
import { type RowJson, readerOf } from "@/db/statement";
import { readCookie } from "@/lib/platform/http/cookies";
import type { PlainRequest } from "@/lib/platform/http/message";
import { minutesAfter } from "@/lib/platform/time";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { AMR_OF_LEVEL, reaches } from "./assurance";

export const SESSION_COOKIE = "session";

/** Activity is written down at most this often. */
const ACTIVITY_STEP_MS = 10_000;

export type Session = typeof sessions.$inferSelect & { user: typeof users.$inferSelect };

export const maySignIn = and(eq(users.isActive, true), isNull(users.deletedAt));

export const sessionDigest = (realm: RealmFacts, token: string) => realm.keyring.digest("session", token);

/** Uses the current settings, so that a shorter limit or a stricter requirement also ends existing sessions. */
export function isLiveSession({ settings }: RealmFacts) {
  const { absoluteMinutes, idleMinutes } = settings.sessions;
  const now = new Date();
  return and(
    gt(sessions.expires, now),
    settings.signIn.require === "any" ? undefined : arrayOverlaps(sessions.amr, AMR_OF_LEVEL[settings.signIn.require]),
    gt(sessions.authTime, minutesAfter(now, -absoluteMinutes)),
    idleMinutes ? gt(sessions.lastActiveAt, minutesAfter(now, -idleMinutes)) : undefined,
  );
}

type SessionRow = typeof sessions.$inferSelect;

/** The rule of `isLiveSession`, for a row that is already loaded. */
function isLive({ settings }: RealmFacts, { expires, amr, authTime, lastActiveAt }: SessionRow): boolean {
  const [{ absoluteMinutes, idleMinutes }, now] = [settings.sessions, new Date()];
  return (
    expires > now &&
    reaches(amr, settings.signIn.require) &&
    minutesAfter(authTime, absoluteMinutes) > now &&
    (!idleMinutes || minutesAfter(lastActiveAt, idleMinutes) > now)
  );
}

export const isDueForActivity = (realm: RealmFacts, session: SessionRow) =>
  Date.now() - Number(session.lastActiveAt) > ACTIVITY_STEP_MS && isLive(realm, session);

/** Skips locked sessions: another transaction is ending them, or is already recording their activity. */
export const noteActivityOf = (ids: SQL) => sql`
  update sessions set last_active_at = now(),
    longest_pause_seconds = greatest(longest_pause_seconds, extract(epoch from now() - last_active_at)::int)
  where id = any(array(select id from sessions where id = any(${ids}) for no key update skip locked))`;

const noteActivity = defineBatch<string, null>(sql`
  with asked as (select ${KEY} as id from ${GIVEN}), noted as (${noteActivityOf(sql`array(select id from asked)`)})
  select json_agg(id) from asked`);

const lookUp = defineLookup<[RowJson, RowJson] | null>(sql`(
  select json_build_array(sessions, users) from sessions join users on users.id = ${sessions.userId}
  where ${sessions.tokenDigest} = ${KEY} and users.is_active and users.deleted_at is null)`);

export const readSession = readerOf(sessions);
export const readUser = readerOf(users);

/** The live session of an active user that a token stands for. Auth.js and the endpoints both ask here. */
export async function findSession(realm: Realm, token: string): Promise<Session | undefined> {
  const found = await lookUp(realm.db, sessionDigest(realm, token));
  const session = found && readSession(found[0]);
  if (!found || !session || !isLive(realm, session)) return undefined;
  if (isDueForActivity(realm, session)) await noteActivity(realm.db, session.id);
  return Object.assign(session, { user: readUser(found[1]) });
}

export async function sessionOf(realm: Realm, request: PlainRequest): Promise<Session | undefined> {
  const token = readCookie(request.headers.cookie, SESSION_COOKIE);
  return token ? findSession(realm, token) : undefined;
}

/** The CSRF token of a form that acts for the session, so that the form cannot be sent from another site or for another user. */
export const formProof = (realm: RealmFacts, sessionId: string) => realm.keyring.digest("form proof", sessionId);

export const hasFormProof = (realm: RealmFacts, session: { id: string }, proof: string | undefined) =>
  realm.keyring.matches("form proof", session.id, proof ?? "");

/** Says whose form it is, which `formProof` cannot once its session has ended. It authorizes nothing. */
export const formOwner = (realm: RealmFacts, userId: string) => realm.keyring.digest("form owner", userId);

export const isFormOwner = (realm: RealmFacts, userId: string, owner: string | undefined) =>
  realm.keyring.matches("form owner", userId, owner ?? "");
