import { and, eq } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { recoveryCodes } from "@/db/realm/factors";
import { byUser, byVisitor, type Cause, recordEvent } from "@/lib/audit/record";
import type { User } from "@/lib/directory/users/user";
import { clearCookie, readCookie, setCookie } from "@/lib/platform/http/cookies";
import { type Peer, redirect } from "@/lib/platform/http/message";
import { plainCode, readableCode } from "@/lib/platform/readable-code";
import { defineTicket } from "@/lib/platform/ticket";
import { queueSecurityNotice } from "@/lib/realms/mail";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { vouch } from "../outcome";
import { postEndpoint } from "../post";

const COUNT = 10;
const COOKIE = "codes";

const digestOf = (realm: RealmFacts, userId: string, code: string) =>
  realm.keyring.digest(`recovery code ${userId}`, plainCode(code));

/** Generates new recovery codes, and invalidates the user's old ones. */
export async function replaceRecoveryCodes(
  realm: RealmFacts,
  tx: Database,
  cause: Cause,
  userId: string,
): Promise<string[]> {
  // Over 112 bits, so that a fast digest of one is safe to store.
  const codes = Array.from({ length: COUNT }, () => readableCode(6));
  await tx.delete(recoveryCodes).where(eq(recoveryCodes.userId, userId));
  await tx.insert(recoveryCodes).values(codes.map((code) => ({ userId, digest: digestOf(realm, userId, code) })));
  await recordEvent(tx, cause, { action: "recovery.codes_generated", target: { type: "user", id: userId } });
  return codes;
}

export async function spendRecoveryCode(realm: Realm, peer: Peer, user: User, code: string): Promise<boolean> {
  const userId = user.id;
  return realm.db.transaction(async (tx) => {
    const [spent] = await tx
      .delete(recoveryCodes)
      .where(and(eq(recoveryCodes.userId, userId), eq(recoveryCodes.digest, digestOf(realm, userId, code))))
      .returning();
    if (spent)
      await recordEvent(tx, byUser(userId, peer), {
        action: "recovery.code.consumed",
        userId,
        metadata: { code_id: spent.id },
      });
    else
      await recordEvent(tx, byVisitor(peer), {
        action: "recovery.code.failed",
        userId,
        metadata: { reason: "no_match" },
      });
    if (spent) await queueSecurityNotice(realm, tx, "recoveryCodeUsed", user);
    return spent !== undefined;
  });
}

const enrolment = z.enum(["passkeyAdded", "authenticatorAdded"]);

/** New codes reach the page that shows them in a cookie, since we keep only their digests. */
const fresh = defineTicket(
  "new recovery codes",
  900,
  z.object({ userId: z.string(), codes: z.array(z.string()), done: enrolment.optional() }),
);

/** `done` is the enrolment that the codes came with. It is reported once they are saved. */
export const carryCodes = (realm: RealmFacts, userId: string, codes: string[], done?: z.output<typeof enrolment>) =>
  setCookie(COOKIE, fresh.issue(realm.keyring, { userId, codes, done }), fresh.lifetimeSeconds);

export function carriedCodes(realm: RealmFacts, cookies: string | null, userId: string): string[] | undefined {
  const carried = fresh.read(realm.keyring, readCookie(cookies, COOKIE));
  return carried?.userId === userId ? carried.codes : undefined;
}

export const forgetCodes = postEndpoint(async (post) => {
  const carried = fresh.read(post.realm.keyring, readCookie(post.request.headers.cookie, COOKIE));
  const reply = redirect(post.journey.next ?? "/account", [clearCookie(COOKIE)]);
  return carried?.done ? vouch(post, reply, carried.done, carried.userId) : reply;
});
