import { and, eq, gt, isNull, sql } from "drizzle-orm";
import { inSeconds } from "@/db/conditions";
import type { Database } from "@/db/database";
import { challenges } from "@/db/realm/challenges";
import { users } from "@/db/realm/principals";
import { sessions, type Upstream } from "@/db/realm/sessions";
import { insertRow } from "@/db/rows";
import type { User } from "@/lib/directory/users/user";
import { readCookie } from "@/lib/platform/http/cookies";
import { randomToken } from "@/lib/platform/keyring";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { isRecent } from "@/lib/sessions/assurance";
import { findSession, maySignIn, SESSION_COOKIE, type Session } from "@/lib/sessions/session";
import type { SignInMethod } from "./attempts";
import type { Journey } from "./journey";
import { CHALLENGE_SECONDS, challengeTokens } from "./open-challenges";

/** A user who has passed the first factor: in a sign-in with a pending challenge, or in a session that needs a step-up. */
export interface Claimant {
  id: string;
  user: User;
  method: SignInMethod;
  amr: string[];
  upstream: Upstream | null;
  isRecovered: boolean;
  riskDecisionId?: string;
  isSuspect?: boolean;
  isSession: boolean;
  isRecent: boolean;
  /** The session's `auth_time`. A second factor alone does not renew it. */
  authTime?: Date;
  /** Consumes the challenge, or locks the session. False if either has ended meanwhile. */
  spend(tx: Database): Promise<boolean>;
}

const digestOf = (realm: RealmFacts, token: string) => realm.keyring.digest("challenge", token);

type FirstStep = Pick<Claimant, "method" | "amr"> &
  Partial<Pick<Claimant, "upstream" | "isRecovered" | "riskDecisionId" | "isSuspect">> & { userId: string };

export async function openChallenge(
  realm: RealmFacts,
  tx: Database,
  { userId, method, amr, upstream, isRecovered = false, riskDecisionId, isSuspect }: FirstStep,
  clientId: string | undefined,
): Promise<{ id: string; token: string; userId: string }> {
  const token = randomToken();
  const expiresAt = inSeconds(CHALLENGE_SECONDS);
  const { id } = await insertRow(tx, challenges, {
    tokenDigest: digestOf(realm, token),
    userId,
    method,
    amr,
    upstream,
    isRecovered,
    riskDecisionId,
    isSuspect,
    clientId,
    expiresAt,
  });
  return { id, token, userId };
}

/** Consumes a challenge. False if it has already ended. */
export const spendChallenge = async (tx: Database, id: string) =>
  (await tx.delete(challenges).where(eq(challenges.id, id))).count === 1;

/** A challenge is bound to the browser flow, or to the one native client that started it. */
export async function findChallenge(realm: Realm, token: string, clientId?: string): Promise<Claimant | undefined> {
  const [row] = await realm.db
    .select()
    .from(challenges)
    .innerJoin(users, and(eq(users.id, challenges.userId), maySignIn))
    .where(
      and(
        eq(challenges.tokenDigest, digestOf(realm, token)),
        gt(challenges.expiresAt, sql`now()`),
        clientId ? eq(challenges.clientId, clientId) : isNull(challenges.clientId),
      ),
    );
  if (!row) return undefined;
  const { id, method, amr, upstream, isRecovered, riskDecisionId, isSuspect } = row.challenges;
  return {
    id,
    user: row.users,
    method: method as SignInMethod,
    amr,
    upstream,
    isRecovered,
    riskDecisionId: riskDecisionId ?? undefined,
    isSuspect,
    isSession: false,
    isRecent: true,
    spend: (tx) => spendChallenge(tx, id),
  };
}

export function sessionClaimant({ id, user, amr, upstream, authTime, tokenDigest }: Session): Claimant {
  const spend = async (tx: Database) =>
    (await tx.select().from(sessions).where(eq(sessions.tokenDigest, tokenDigest)).for("update")).length === 1;
  return {
    id,
    user,
    method: "step_up",
    amr,
    upstream,
    isRecovered: false,
    isSession: true,
    isRecent: isRecent({ authTime, upstream }),
    authTime,
    spend,
  };
}

/** `proof` is that of the form which is posted. Without a challenge of its own, a tab acts for the browser's session. */
export async function claimantOf(
  realm: Realm,
  cookies: string | null | undefined,
  journey: Journey,
  proof?: string,
): Promise<Claimant | undefined> {
  for (const token of journey.stepUp ? [] : challengeTokens(realm, cookies, journey, proof)) {
    const challenge = await findChallenge(realm, token);
    if (challenge) return challenge;
  }
  const sessionToken = readCookie(cookies, SESSION_COOKIE);
  const session = sessionToken ? await findSession(realm, sessionToken) : undefined;
  return session && sessionClaimant(session);
}
