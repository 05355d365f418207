import { timingSafeEqual } from "node:crypto";
import { countAttempt } from "@/lib/platform/rate-limit";
import { plainCode } from "@/lib/platform/readable-code";
import { type Recipient, sendLetter } from "@/lib/realms/letters";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Realm, RealmFacts } from "@/lib/realms/realm";

const DIGITS = 8;

/** It belongs to one challenge, and so works once, in the browser or the app that is being held back. */
function codeFor({ keyring }: RealmFacts, challengeId: string): string {
  const number = Buffer.from(keyring.digest("step-up code", challengeId), "base64url").readUIntBE(0, 6);
  return String(number % 10 ** DIGITS).padStart(DIGITS, "0");
}

/** The step up of someone who has no second factor. */
export async function mailStepUpCode(
  realm: Realm,
  user: Recipient & { id: string },
  challengeId: string,
): Promise<void> {
  // Not silently, as for other mail: the password is proven, and the page would wait for a code that never comes.
  await countAttempt(realm.db, realmCounter(realm, "mailPerRecipient", `step-up ${user.id}`));
  await sendLetter(realm, "stepUpCode", user, { code: codeFor(realm, challengeId) });
}

export function isStepUpCode(realm: RealmFacts, challengeId: string, typed: string): boolean {
  const given = plainCode(typed);
  return given.length === DIGITS && timingSafeEqual(Buffer.from(given), Buffer.from(codeFor(realm, challengeId)));
}
