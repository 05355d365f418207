import type { Database } from "@/db/database";
import { byUser } from "@/lib/audit/record";
import type { Params } from "@/lib/platform/http/params";
import { queueSecurityNotice } from "@/lib/realms/mail";
import type { AppProfile } from "@/lib/realms/realm";
import type { Level } from "@/lib/realms/settings/schema";
import { reaches, withoutTrust } from "@/lib/sessions/assurance";
import type { Claimant } from "../claimant";
import { completeSignIn, type Entrance, type SignInResult } from "../complete";
import { replaceRecoveryCodes } from "../factors/recovery-codes";
import { confirmTotpSetup, readTotpSetup } from "../factors/totp";
import { verifyAttestation } from "../passkeys/attestation";
import { levelToChangeFactors, nextStep, type Situation, situationOf } from "../steps";
import { CODE_AMR } from "./verify";

export const mayChangeFactors = (situation: Situation, { amr, isRecent }: Pick<Claimant, "amr" | "isRecent">) =>
  isRecent && reaches(withoutTrust(amr), levelToChangeFactors(situation));

export function mayEnrol(
  situation: Situation,
  claimant: Claimant,
  factor: "passkey" | "totp",
  need: Level | undefined,
): boolean {
  if (claimant.isSession) return mayChangeFactors(situation, claimant);
  const step = nextStep(situation, claimant, need);
  return step?.kind === "enrol" && step.factors.includes(factor);
}

/**
 * Adds a passkey (`attestation`) or an authenticator app (`totp_setup` and `totp_code`), which then counts as shown.
 * Someone who from now on depends on a second factor also gets recovery codes.
 */
export async function enrolFactor(
  entrance: Entrance,
  claimant: Claimant,
  form: Params,
  app?: AppProfile,
): Promise<SignInResult & { recoveryCodes?: string[] }> {
  const { realm, request, need } = entrance;
  const { user } = claimant;
  const factor = form.names().includes("attestation") ? "passkey" : "totp";
  const made =
    factor === "passkey" ? await verifyAttestation(entrance, form, claimant) : confirmTotp(entrance, claimant, form);
  if (!made) return { refusal: factor === "passkey" ? "passkey_refused" : "wrong_code" };

  const cause = byUser(user.id, request);
  let recoveryCodes: string[] | undefined;
  // Under the account's lock: someone else may have set up the first factor since this page was shown.
  async function stillHolds(tx: Database): Promise<boolean> {
    const situation = await situationOf(realm, tx, request.host, user.id);
    if (!mayEnrol(situation, claimant, factor, need) || !(await claimant.spend(tx)) || !(await made?.store(tx, cause)))
      return false;
    const isDependent = factor === "totp" || situation.requiredSomewhere !== "any" || (need ?? "any") !== "any";
    if (isDependent && !situation.held.recoveryCodes)
      recoveryCodes = await replaceRecoveryCodes(realm, tx, cause, user.id);
    await queueSecurityNotice(realm, tx, factor === "passkey" ? "passkeyAdded" : "authenticatorAdded", user, app);
    return true;
  }
  const result = await completeSignIn(entrance, {
    userId: user.id,
    method: claimant.method,
    amr: [...new Set([...claimant.amr, ...made.amr])],
    riskDecisionId: claimant.riskDecisionId,
    upstream: claimant.upstream,
    authTime: claimant.authTime,
    secondStep: { of: claimant.id, factor, isNew: true },
    stillHolds,
  });
  if ("refusal" in result) return result;
  return { ...result, recoveryCodes };
}

function confirmTotp({ realm }: Entrance, claimant: Claimant, form: Params) {
  const setup = readTotpSetup(realm, claimant, form.get("totp_setup"));
  const store = setup && confirmTotpSetup(realm, claimant.user.id, setup.secret, form.get("totp_code") ?? "");
  return store && { amr: CODE_AMR, store };
}
