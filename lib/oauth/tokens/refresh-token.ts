import { eq } from "drizzle-orm";
import type { Database } from "@/db/database";
import { grants, refreshTokens } from "@/db/realm/grants";
import { users } from "@/db/realm/principals";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { minutesAfter } from "@/lib/sessions/lifetime";
import type { Grant } from "./user-tokens";

export type FoundRefreshToken = NonNullable<Awaited<ReturnType<typeof findRefreshToken>>>;

export const refreshDigest = (realm: RealmFacts, token: string) => realm.keyring.digest("refresh token", token);

/** Derived rather than drawn, so that a repeat can get the same successor although no token is stored. */
export const successorOf = (realm: RealmFacts, token: string) => realm.keyring.digest("next refresh token", token);

export async function storeRefreshToken(realm: RealmFacts, tx: Database, grant: Grant, token: string): Promise<string> {
  const { absoluteMinutes, refreshWindowMinutes } = realm.settings.sessions;
  const ends = [minutesAfter(grant.authTime, absoluteMinutes), minutesAfter(grant.createdAt, refreshWindowMinutes)];
  const expiresAt = new Date(Math.min(...ends.map(Number), Number(grant.endsAt ?? Infinity)));
  await tx.insert(refreshTokens).values({ digest: refreshDigest(realm, token), grantId: grant.id, expiresAt });
  return token;
}

export async function findRefreshToken(realm: Realm, token: string) {
  const [row] = await realm.db
    .select({ token: refreshTokens, grant: grants, user: users })
    .from(refreshTokens)
    .innerJoin(grants, eq(grants.id, refreshTokens.grantId))
    .innerJoin(users, eq(users.id, grants.userId))
    .where(eq(refreshTokens.digest, refreshDigest(realm, token)));
  return row;
}
