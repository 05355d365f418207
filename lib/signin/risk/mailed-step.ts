import { timingSafeEqual } from "node:crypto";
import type { Database } from "@/db/database";
import type { AppError } from "@/lib/platform/errors";
import { countAttempt, isRateLimited } from "@/lib/platform/rate-limit";
import { plainCode } from "@/lib/platform/readable-code";
import { queueMail, type Recipient } from "@/lib/realms/mail";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { RealmFacts } from "@/lib/realms/realm";
import { CHALLENGE_SECONDS } from "../open-challenges";

const DIGITS = 8;

/** The code is derived from one challenge, so it works once, and only in the browser or app that has the challenge. */
function codeFor({ keyring }: RealmFacts, challengeId: string): string {
  const number = Buffer.from(keyring.digest("step-up code", challengeId), "base64url").readUIntBE(0, 6);
  return String(number % 10 ** DIGITS).padStart(DIGITS, "0");
}

/**
 * Mails a step-up code to a user without a second factor. Over the rate limit, returns the error to throw once `tx` has
 * committed the attempt's events: the password is proven, and the page would wait for a code that never comes.
 */
export async function mailStepUpCode(
  realm: RealmFacts,
  tx: Database,
  user: Recipient & { id: string },
  challengeId: string,
): Promise<AppError | undefined> {
  try {
    await countAttempt(tx, realmCounter(realm, "mailPerRecipient", `step-up ${user.id}`));
  } catch (error) {
    if (isRateLimited(error)) return error;
    throw error;
  }
  await queueMail(realm, tx, "stepUpCode", user, {
    code: codeFor(realm, challengeId),
    validMinutes: CHALLENGE_SECONDS / 60,
  });
  return undefined;
}

export function isStepUpCode(realm: RealmFacts, challengeId: string, typed: string): boolean {
  const given = plainCode(typed);
  return given.length === DIGITS && timingSafeEqual(Buffer.from(given), Buffer.from(codeFor(realm, challengeId)));
}
