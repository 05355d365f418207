import { sql } from "drizzle-orm";
import { defineLookup, KEY } from "@/db/batch";
import { refreshTokens } from "@/db/realm/grants";
import { type RowJson, readerOf } from "@/db/statement";
import { minutesAfter } from "@/lib/platform/time";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { readSession } from "@/lib/sessions/session";
import type { ClientCall } from "../clients/call";
import { type Client, isPublic } from "../clients/client";
import { thumbprintOf } from "../confirmation";
import { dynamicLifetime, type Target } from "../target";
import type { Grant } from "./user-tokens";
import { GRANT_WITH_USER, type GrantWithUserJson, readGrantWithUser } from "./user-tokens";

export type FoundRefreshToken = NonNullable<Awaited<ReturnType<typeof findRefreshToken>>>;

export const refreshDigest = (realm: RealmFacts, token: string) => realm.keyring.digest("refresh token", token);

/** The next refresh token is derived, not random, so that a retry gets the same one although no token is stored. */
export const successorOf = (realm: RealmFacts, token: string) => realm.keyring.digest("next refresh token", token);

/** RFC 9449 §5: a public client's refresh tokens are bound to its first DPoP key, and a confidential client's to its credential. */
export const bindingOf = ({ client, confirmation }: ClientCall) =>
  isPublic(client) ? thumbprintOf(confirmation) : undefined;

export type NewRefreshToken = typeof refreshTokens.$inferInsert;

export function newRefreshToken(
  realm: RealmFacts,
  client: Client,
  { grant, target }: { grant: Grant; target: Target },
  token: string,
): NewRefreshToken {
  const { absoluteMinutes, refreshWindowMinutes } = realm.settings.sessions;
  const ends = [minutesAfter(grant.authTime, absoluteMinutes), minutesAfter(grant.createdAt, refreshWindowMinutes)];
  const days = dynamicLifetime(client, target, "refreshTokenDays");
  if (days !== undefined) ends.push(minutesAfter(new Date(), days * 1440));
  const expiresAt = new Date(Math.min(...ends.map(Number), Number(grant.endsAt ?? Infinity)));
  return { digest: refreshDigest(realm, token), grantId: grant.id, expiresAt };
}

const lookUp = defineLookup<[RowJson, GrantWithUserJson, RowJson | null] | null>(sql`(
  select json_build_array(t, ${GRANT_WITH_USER}, (select s from sessions s where s.id = g.session_id))
  from refresh_tokens t join grants g on g.id = t.grant_id where t.digest = ${KEY})`);

const readToken = readerOf(refreshTokens);

export async function findRefreshToken(realm: Realm, token: string) {
  const found = await lookUp(realm.db, refreshDigest(realm, token));
  if (!found) return undefined;
  return { token: readToken(found[0]), ...readGrantWithUser(found[1]), session: found[2] && readSession(found[2]) };
}
