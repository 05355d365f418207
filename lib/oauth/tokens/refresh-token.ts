import { eq } from "drizzle-orm";
import type { Database } from "@/db/database";
import { grants, refreshTokens } from "@/db/realm/grants";
import { users } from "@/db/realm/principals";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { minutesAfter } from "@/lib/sessions/lifetime";
import { type Client, isPublic } from "../clients/client";
import { dynamicLifetime, type Target } from "../target";
import type { ClientCall } from "./grant-events";
import type { Grant } from "./user-tokens";

export type FoundRefreshToken = NonNullable<Awaited<ReturnType<typeof findRefreshToken>>>;

export const refreshDigest = (realm: RealmFacts, token: string) => realm.keyring.digest("refresh token", token);

/** Derived rather than drawn, so that a repeat can get the same successor although no token is stored. */
export const successorOf = (realm: RealmFacts, token: string) => realm.keyring.digest("next refresh token", token);

/** RFC 9449 §5: a public client's are bound to the first key that it shows. A confidential one's have its credential. */
export async function bindRefreshTokens(tx: Database, { client, dpopKey }: ClientCall, grant: Grant): Promise<void> {
  if (dpopKey && !grant.dpopKey && isPublic(client))
    await tx.update(grants).set({ dpopKey }).where(eq(grants.id, grant.id));
}

export async function storeRefreshToken(
  realm: RealmFacts,
  tx: Database,
  client: Client,
  { grant, target }: { grant: Grant; target: Target },
  token: string,
): Promise<string> {
  const { absoluteMinutes, refreshWindowMinutes } = realm.settings.sessions;
  const ends = [minutesAfter(grant.authTime, absoluteMinutes), minutesAfter(grant.createdAt, refreshWindowMinutes)];
  const days = dynamicLifetime(client, target, "refreshTokenDays");
  if (days !== undefined) ends.push(minutesAfter(new Date(), days * 1440));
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
