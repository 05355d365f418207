import PostgresAdapter from "@auth/pg-adapter";
import type { Adapter, AdapterSession } from "next-auth/adapters";
import type { Row, RowList } from "postgres";
import type { Database } from "@/db/database";
import { clientOf } from "@/db/database";
import type { Realm } from "@/lib/realms/realm";
import { findSession, type Session, sessionDigest } from "./session";

const TIMESTAMPTZ = 1184;

/** What `auth()` tells of a session besides its user. */
const sharedPart = ({ id, userId, amr, upstream, authTime, lastActiveAt, longestPauseSeconds }: Session) => ({
  id,
  userId,
  amr,
  upstream,
  authTime,
  lastActiveAt,
  longestPauseSeconds,
});

export type SharedSession = ReturnType<typeof sharedPart>;

/**
 * Auth.js's PostgreSQL adapter on one realm. The stock adapter stores session tokens in the clear and knows nothing of
 * lifetimes or disabled users, so its session methods are wrapped. No provider is configured that could reach its other methods.
 */
export function sessionAdapter(realm: Realm, db: Database = realm.db) {
  const base = PostgresAdapter(bridge(db) as unknown as Parameters<typeof PostgresAdapter>[0]);
  return {
    ...base,

    async createSession(session: AdapterSession) {
      await base.createSession?.({ ...session, sessionToken: sessionDigest(realm, session.sessionToken) });
      return session;
    },

    async getSessionAndUser(sessionToken: string) {
      const session = await findSession(realm, sessionToken);
      if (!session) return null;
      const { id, userName, firstName, lastName, email, emailVerifiedAt } = session.user;
      const name = [firstName, lastName].filter(Boolean).join(" ") || userName;
      return {
        session: { sessionToken, userId: id, expires: session.expires, shared: sharedPart(session) },
        user: { id, name, userName, email: email ?? "", emailVerified: emailVerifiedAt },
      };
    },

    async deleteSession(sessionToken: string) {
      await base.deleteSession?.(sessionDigest(realm, sessionToken));
    },
  } satisfies Adapter;
}

/** All that the adapter needs of a `pg` pool. Drizzle turns the driver's `Date` handling off, so it is done here. */
function bridge(db: Database) {
  return {
    async query(text: string, params: unknown[]) {
      const values = params.map((value) => (value instanceof Date ? value.toISOString() : (value ?? null)));
      const rows = await clientOf(db).unsafe<RowList<Row[]>>(text, values as string[]);
      for (const { name, type } of rows.columns ?? []) {
        if (type === TIMESTAMPTZ) for (const row of rows) row[name] &&= new Date(String(row[name]));
      }
      return { rows, rowCount: rows.count };
    },
  };
}
