import type { Database } from "@/db/database";
import { byUser } from "@/lib/audit/record";
import type { Params } from "@/lib/platform/http/params";
import { queueSecurityNotice } from "@/lib/realms/mail";
import type { AppProfile } from "@/lib/realms/realm";
import type { Level } from "@/lib/realms/settings/schema";
import { reaches, withoutTrust } from "@/lib/sessions/assurance";
import type { Claimant } from "../claimant";
import { completeSignIn, type SignInContext, type SignInResult } from "../complete";
import { replaceRecoveryCodes } from "../factors/recovery-codes";
import { confirmTotpSetup, readTotpSetup } from "../factors/totp";
import { verifyAttestation } from "../passkeys/attestation";
import { type FactorState, levelToChangeFactors, loadFactorState, nextStep } from "../steps";
import { CODE_AMR } from "./verify";

export const mayChangeFactors = (factorState: FactorState, { amr, isRecent }: Pick<Claimant, "amr" | "isRecent">) =>
  isRecent && reaches(withoutTrust(amr), levelToChangeFactors(factorState));

export function mayEnrol(
  factorState: FactorState,
  claimant: Claimant,
  factor: "passkey" | "totp",
  need: Level | undefined,
): boolean {
  if (claimant.isSession) return mayChangeFactors(factorState, claimant);
  const step = nextStep(factorState, claimant, need);
  return step?.kind === "enrol" && step.factors.includes(factor);
}

/**
 * Enrols a passkey (`attestation`) or an authenticator app (`totp_setup` and `totp_code`), which then counts as
 * verified. A user who now depends on a second factor also gets recovery codes.
 */
export async function enrolFactor(
  context: SignInContext,
  claimant: Claimant,
  form: Params,
  app?: AppProfile,
): Promise<SignInResult & { recoveryCodes?: string[] }> {
  const { realm, request, need } = context;
  const { user } = claimant;
  const factor = form.names().includes("attestation") ? "passkey" : "totp";
  const made =
    factor === "passkey" ? await verifyAttestation(context, form, claimant) : confirmTotp(context, claimant, form);
  if (!made) return { refusal: factor === "passkey" ? "passkey_refused" : "wrong_code" };

  const cause = byUser(user.id, request);
  let recoveryCodes: string[] | undefined;
  // Check again under the user's row lock: someone else may have enrolled a first factor since this page was shown.
  async function stillHolds(tx: Database): Promise<boolean> {
    const factorState = await loadFactorState(realm, tx, request.host, user.id);
    if (
      !mayEnrol(factorState, claimant, factor, need) ||
      !(await claimant.spend(tx)) ||
      !(await made?.store(tx, cause))
    )
      return false;
    const isDependent = factor === "totp" || factorState.requiredSomewhere !== "any" || (need ?? "any") !== "any";
    if (isDependent && !factorState.held.recoveryCodes)
      recoveryCodes = await replaceRecoveryCodes(realm, tx, cause, user.id);
    await queueSecurityNotice(realm, tx, factor === "passkey" ? "passkeyAdded" : "authenticatorAdded", user, app);
    return true;
  }
  const result = await completeSignIn(context, {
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

function confirmTotp({ realm }: SignInContext, claimant: Claimant, form: Params) {
  const setup = readTotpSetup(realm, claimant, form.get("totp_setup"));
  const store = setup && confirmTotpSetup(realm, claimant.user.id, setup.secret, form.get("totp_code") ?? "");
  return store && { amr: CODE_AMR, store };
}
