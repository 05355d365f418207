import { and, eq } from "drizzle-orm";
import type { Database } from "@/db/database";
import { users } from "@/db/realm/principals";
import { recordEvent } from "@/lib/audit/record";
import type { PlainRequest } from "@/lib/platform/http/message";
import type { Realm } from "@/lib/realms/realm";
import { maySignIn, sessionOf } from "@/lib/sessions/session";
import { startSession } from "@/lib/sessions/start";
import { rememberDevice } from "./known-device";

export type SignInMethod = "password" | "admin_invite" | "invitation" | "recovery_link";

export type Refusal = "wrong_credentials" | "account_disabled";

export type SignInResult = { cookies: string[] } | { refusal: Refusal };

/** What a sign-in method has established. */
export interface Proof {
  userId: string;
  method: SignInMethod;
  amr: string[];
  /** Checked as the session is made: a credential may have been replaced while it was being verified. */
  stillHolds?(tx: Database): Promise<boolean>;
}

/** The one way to a session. Every method ends here, and every rule about who may sign in belongs here. */
export async function completeSignIn(realm: Realm, request: PlainRequest, proof: Proof): Promise<SignInResult> {
  const { userId, method, amr } = proof;
  const previous = await sessionOf(realm, request);
  return realm.db.transaction(async (tx) => {
    const refuse = async (refusal: Refusal) => {
      await recordAttempt(tx, request, method, refusal, userId);
      return { refusal };
    };
    // Locked, so that a deactivation comes either before this or after the session exists.
    const [user] = await tx
      .select({ id: users.id })
      .from(users)
      .where(and(eq(users.id, userId), maySignIn))
      .for("no key update");
    if (proof.stillHolds && !(await proof.stillHolds(tx))) return refuse("wrong_credentials");
    if (!user) return refuse("account_disabled");

    await tx.update(users).set({ lastSignInAt: new Date() }).where(eq(users.id, userId));

    await recordAttempt(tx, request, method, "success", userId);
    const session = await startSession(realm, tx, request, { userId, method, amr, previous });
    return { cookies: [session, await rememberDevice(realm, tx, request, userId)] };
  });
}

export function recordAttempt(
  db: Database,
  request: PlainRequest,
  method: SignInMethod,
  outcome: Refusal | "success" | "must_change_password",
  userId?: string,
): Promise<void> {
  const actor = outcome === "success" ? ({ type: "user", id: userId } as const) : ({ type: "anonymous" } as const);
  return recordEvent(
    db,
    { actor, peer: request },
    { action: "auth.signin_attempt", userId, metadata: { method, outcome } },
  );
}
