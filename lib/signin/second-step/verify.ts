import type { Database } from "@/db/database";
import type { Params } from "@/lib/platform/http/params";
import { countIfWrong } from "@/lib/platform/rate-limit";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { RealmFacts } from "@/lib/realms/realm";
import { AMR_OF_LEVEL } from "@/lib/sessions/assurance";
import { refuse } from "../attempts";
import type { Claimant } from "../claimant";
import { completeSignIn, type SignInContext, type SignInResult } from "../complete";
import { spendRecoveryCode } from "../factors/recovery-codes";
import { spendTotpCode } from "../factors/totp";
import { verifyAssertion } from "../passkeys/assertion";
import { isStepUpCode } from "../risk/mailed-step";
import { loadFactorState, nextStep, type SecondFactor } from "../steps";

export const CODE_AMR = ["otp", "mfa"];

export const mayTrustDevice = ({ settings }: RealmFacts, { method }: Claimant) =>
  method === "password" && settings.signIn.trustedDeviceDays > 0;

/** The `amr` of the first factor alone, so that a code cannot make a session's old passkey sign-in look recent. */
export const firstStepAmr = ({ amr }: Claimant) =>
  amr.filter((name) => ![...AMR_OF_LEVEL.passkey, ...AMR_OF_LEVEL.mfa, "user"].includes(name));

/** Takes `assertion`, `recovery_code`, `email_code` or `totp_code`, alike from a browser and from a native app. */
export async function verifySecondStep(
  context: SignInContext,
  claimant: Claimant,
  form: Params,
): Promise<SignInResult> {
  const { realm, request } = context;
  const factor = factorIn(form);
  const shown = await (factor === "passkey"
    ? verifyAssertion(context, form, claimant.user.id)
    : verifyCode(context, claimant, form));
  const refusal = factor === "passkey" ? "passkey_refused" : "wrong_code";
  if (!shown) return refuse(realm.db, request, claimant.method, refusal, claimant.user.id);
  return completeSignIn(context, {
    userId: claimant.user.id,
    method: claimant.method,
    amr: [...new Set([...firstStepAmr(claimant), ...shown.amr])],
    isRecovered: claimant.isRecovered || factor === "recovery_code",
    riskDecisionId: claimant.riskDecisionId,
    upstream: claimant.upstream,
    // A passkey is a whole sign-in by itself.
    authTime: factor === "passkey" ? undefined : claimant.authTime,
    secondStep: {
      of: claimant.id,
      factor,
      isNew: false,
      trustsDevice: factor !== "email_code" && mayTrustDevice(realm, claimant) && form.get("trust") !== undefined,
    },
    stillHolds: async (tx) => (await claimant.spend(tx)) && shown.spend(tx),
  });
}

function factorIn(form: Params): SecondFactor {
  if (form.names().includes("assertion")) return "passkey";
  if (form.get("recovery_code")) return "recovery_code";
  return form.get("email_code") ? "email_code" : "totp";
}

/** Guesses are counted per account, so signing in again gives no more. A passkey still works over the limit. */
async function verifyCode({ realm, request, need }: SignInContext, claimant: Claimant, form: Params) {
  const { user } = claimant;
  const recoveryCode = form.get("recovery_code");
  const mailed = recoveryCode ? undefined : form.get("email_code");
  const isMailedCode = async (typed: string) =>
    nextStep(await loadFactorState(realm, realm.db, request.host, user.id), claimant, need)?.factors.includes(
      "email_code",
    ) === true && isStepUpCode(realm, claimant.id, typed);
  const isRight = await countIfWrong(realm.db, [realmCounter(realm, "secondFactorPerAccount", user.id)], () =>
    recoveryCode
      ? spendRecoveryCode(realm, request, user, recoveryCode)
      : mailed
        ? isMailedCode(mailed)
        : spendTotpCode(realm, user.id, form.get("totp_code") ?? ""),
  );
  return isRight ? { amr: mailed ? ["otp"] : CODE_AMR, spend: async (_: Database) => true } : undefined;
}
