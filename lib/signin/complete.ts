import { randomUUID } from "node:crypto";
import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import type { Upstream } from "@/db/realm/sessions";
import { defineStatement, slot } from "@/db/statement";
import { type AuditEvent, byUser, byVisitor, recordEvent } from "@/lib/audit/record";
import { hasPasskeyFor } from "@/lib/directory/factors/held";
import type { Locale } from "@/lib/i18n/locale";
import type { PlainRequest } from "@/lib/platform/http/message";
import type { Recipient } from "@/lib/realms/mail";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import type { Level } from "@/lib/realms/settings/schema";
import { reaches, strictest, withoutTrust } from "@/lib/sessions/assurance";
import { holdProvider } from "@/lib/sessions/end-many";
import { maySignIn, type Session, sessionOf } from "@/lib/sessions/session";
import { type StartedSession, startSession } from "@/lib/sessions/start";
import { type Refusal, recordAttempt, refuse, type SignInMethod } from "./attempts";
import { openChallenge, spendChallenge } from "./claimant";
import { isTrustedDevice, trustDevice } from "./factors/trusted-device";
import { confirmsAnother, type Journey } from "./journey";
import { rememberDevice } from "./known-device";
import { cancelRecoveryRequests } from "./recovery/cancel";
import { assess, reasonsOf, recordKnownTraits } from "./risk/assess";
import { mailStepUpCode } from "./risk/mailed-step";
import {
  type FactorState,
  levelToChangeFactors,
  loadFactorState,
  nextStep,
  type SecondFactor,
  type Step,
} from "./steps";

/** What a sign-in method has established. */
export interface Proof {
  userId: string;
  method: SignInMethod;
  amr: string[];
  /** Set when this answers a sign-in's challenge, or steps up a session. */
  secondStep?: { of: string; factor: SecondFactor; isNew: boolean; trustsDevice?: boolean };
  isRecovered?: boolean;
  upstream?: Upstream | null;
  /** The risk decision of the first step, when this continues a sign-in. */
  riskDecisionId?: string;
  /** The time of authentication, if it is not now. */
  authTime?: Date;
  /** Rechecks or consumes the credential in the session's transaction, since it may have been replaced during verification. */
  stillHolds?(tx: Database): Promise<boolean>;
}

/** The request for a session, and what it requires. */
export interface SignInContext {
  realm: Realm;
  request: PlainRequest;
  locale: Locale;
  /** A level that is required in addition to the realm's. */
  need?: Level;
  confirm?: Journey["confirm"];
  /** The slug of the organization that the user signs in for. */
  org?: string;
  /** Set for a native client, which sends no cookies and gets none. */
  client?: {
    id: string;
    /** The app's final check, which throws to refuse. It may call other servers, so it runs outside any transaction. */
    approve(signIn: ProvenSignIn): Promise<void>;
  };
}

/** A sign-in that has passed every step, and has no session yet. */
export interface ProvenSignIn {
  userId: string;
  sessionId: string;
  amr: string[];
}

export interface HeldBack {
  challenge: { id: string; token: string; userId: string };
  step: Step;
}

export interface Admitted {
  session: StartedSession;
  cookies: string[];
  /** Set if the user could make a passkey for this host now, and has none. */
  lacksPasskey?: "first" | "moved";
}

export type SignInResult = Admitted | HeldBack | { refusal: Refusal; country?: string | null };

const lockUser = defineStatement<Recipient & { id: string }>(sql`
  select id, email, locale from users where id = ${slot("userId")} and ${maySignIn} for no key update`);

const noteSignIn = defineStatement(
  sql`update users set last_sign_in_at = now(), locale = ${slot("locale")} where id = ${slot("userId")}`,
);

/** The one way to a session. Every method ends here, and every rule about who may sign in belongs here. */
export async function completeSignIn(context: SignInContext, proof: Proof): Promise<SignInResult> {
  const { realm, request, client, need } = context;
  const { userId, method } = proof;
  const previous = client ? undefined : await sessionOf(realm, request);
  let mailRefusal: Error | undefined;
  const result = await realm.db.transaction(async (tx): Promise<SignInResult | AwaitingApp> => {
    const deny = (refusal: Refusal, about?: AuditEvent["metadata"]) =>
      refuse(tx, request, method, refusal, userId, about);
    // Lock the provider before the user, in the same order as a change to the provider does.
    const isProviderOn = !proof.upstream || (await holdProvider(tx, proof.upstream));
    // Lock the user, so that a change to the account commits either before this point or after the session exists.
    const [user] = await lockUser(tx, { userId });
    if (!user) return deny("account_disabled");
    if (confirmsAnother(context.confirm, previous, userId)) return deny("other_account");
    if (!client && isTurnedOff(realm, method)) return deny("method_disabled");
    if (!isProviderOn) return deny("method_disabled");
    if (proof.stillHolds && !(await proof.stillHolds(tx)))
      return deny(method === "password" && !proof.secondStep ? "wrong_credentials" : "expired");

    const factorState = await loadFactorState(realm, tx, request.host, userId);
    const risk = isFirstStep(proof) ? await assess(realm, tx, request, { user, method }) : undefined;
    // A passkey already satisfies a step-up.
    const isSuspect = risk?.decision === "step_up" && !reaches(proof.amr, "passkey");
    const about = risk ? { score: risk.score, decision: risk.decision, reasons: reasonsOf(risk) } : { continues: true };
    if (risk?.decision === "geo_block")
      return { ...(await deny("blocked_by_geo_policy", about)), country: risk.country };
    const cannotStepUp =
      isSuspect && !user.email && nextStep(factorState, { ...proof, isSuspect }, need)?.factors[0] === "email_code";
    if (risk?.decision === "block" || cannotStepUp) return deny("blocked_by_risk_policy", about);

    // A trusted device counts only after a password: whoever steals a laptop often has its mailbox too.
    const isTrusted =
      !isSuspect &&
      method === "password" &&
      !proof.secondStep &&
      !client &&
      // Otherwise a trusted device would replace the factor that must be verified before a passkey is enrolled.
      strictest([factorState.required, need]) !== "passkey" &&
      (await isTrustedDevice(realm, tx, request, userId));
    const amr = isTrusted ? [...proof.amr, "mfa"] : proof.amr;
    const proven = { ...proof, amr, isSuspect, riskDecisionId: risk?.id ?? proof.riskDecisionId };
    const step = nextStep(factorState, proven, need);
    if (step) {
      await recordAttempt(tx, request, method, "second_factor_required", userId, about);
      const held = await startChallenge(context, tx, proven, step, risk && isSuspect ? reasonsOf(risk) : undefined);
      if (step.factors.includes("email_code")) mailRefusal = await mailStepUpCode(realm, tx, user, held.challenge.id);
      return held;
    }
    const passed = { proof: proven, factorState, about };
    if (!client) return admit(context, tx, passed, { previous });
    // The challenge stands in for the session meanwhile, so that whatever signs the user out also ends this sign-in.
    return { passed, challengeId: (await openChallenge(realm, tx, proven, client.id)).id };
  });
  if (mailRefusal) throw mailRefusal;
  return "passed" in result ? admitIfApproved(context, result) : result;
}

/** A sign-in with no step left. `about` goes into its event. */
interface Passed {
  proof: Proof;
  factorState: FactorState;
  about: AuditEvent["metadata"];
}

interface AwaitingApp {
  passed: Passed;
  challengeId: string;
}

/** A native sign-in that its app refuses is logged as refused, and marks no device or location as known. */
async function admitIfApproved(context: SignInContext, { passed, challengeId }: AwaitingApp): Promise<SignInResult> {
  const { realm, request, client } = context;
  const { userId, method, amr } = passed.proof;
  const sessionId = randomUUID();
  await client?.approve({ userId, sessionId, amr }).catch(async (error) => {
    await spendChallenge(realm.db, challengeId);
    await recordAttempt(realm.db, request, method, "refused_for_app", userId, passed.about);
    throw error;
  });
  return realm.db.transaction(async (tx) => {
    const [user] = await lockUser(tx, { userId });
    if (user && (await spendChallenge(tx, challengeId))) return admit(context, tx, passed, { sessionId });
    return refuse(tx, request, method, user ? "expired" : "account_disabled", userId, passed.about);
  });
}

/** Everything that makes a sign-in a success happens here, in one transaction. */
async function admit(
  context: SignInContext,
  tx: Database,
  { proof, factorState, about }: Passed,
  { previous, sessionId }: { previous?: Session; sessionId?: string },
): Promise<Admitted> {
  const { realm, request, client, locale } = context;
  const { userId, method, amr, authTime, upstream } = proof;
  await recordAttempt(tx, request, method, "success", userId, about);
  if (proof.riskDecisionId) await recordKnownTraits(tx, proof.riskDecisionId);
  await noteSignIn(tx, { userId, locale });
  await recordSuccess(context, tx, proof, factorState);
  const own = factorState.organizations.filter(({ isActive }) => isActive);
  const { session, cookie } = await startSession(realm, tx, request, {
    ...{ id: sessionId, userId, method, amr, previous, authTime, upstream },
    isStepUp: method === "step_up",
    organizations: { named: own.find(({ slug }) => slug === context.org)?.id, all: own.map(({ id }) => id) },
  });
  if (client) return { session, cookies: [] };
  const cookies = [cookie, await rememberDevice(realm, tx, request, userId)];
  if (proof.secondStep?.trustsDevice) cookies.push(await trustDevice(realm, tx, request, userId));
  return { session, cookies, lacksPasskey: missingPasskey(factorState, amr) };
}

/** The risk engine assesses each sign-in once. An operator's recovery link is exempt, so that it can undo a lockout. */
const isFirstStep = ({ secondStep, authTime, method }: Proof) =>
  !secondStep && !authTime && method !== "recovery_request" && method !== "recovery_link";

/** The method is checked here too, since a link may have been mailed before its method was turned off. */
function isTurnedOff({ settings: { signIn } }: RealmFacts, method: SignInMethod): boolean {
  return (method === "magic_link" && !signIn.magicLink) || (method === "email_code" && !signIn.emailCode);
}

async function startChallenge(
  { realm, request, client }: SignInContext,
  tx: Database,
  proof: Proof,
  step: Step,
  riskReasons: string[] | undefined,
): Promise<HeldBack> {
  const { userId } = proof;
  const challenge = await openChallenge(realm, tx, proof, client?.id);
  const metadata = {
    challenge_id: challenge.id,
    decision_id: proof.riskDecisionId,
    required_method: step.factors[0],
    reasons: riskReasons ?? [step.kind === "enrol" ? "no_factor" : "second_factor"],
  };
  await recordEvent(tx, byVisitor(request), { action: "auth.step_up_required", userId, metadata });
  return { challenge, step };
}

async function recordSuccess(
  { request }: SignInContext,
  tx: Database,
  proof: Proof,
  { held, rpId }: FactorState,
): Promise<void> {
  const { userId, method, secondStep } = proof;
  const cause = byUser(userId, request);
  const record = (action: AuditEvent["action"], metadata: AuditEvent["metadata"]) =>
    recordEvent(tx, cause, { action, userId, metadata });
  if (secondStep)
    await record("auth.step_up_satisfied", {
      challenge_id: secondStep.of,
      decision_id: proof.riskDecisionId,
      original_method: method,
      step_up_method: secondStep.factor,
    });
  // A user who verifies a factor has not lost it, so any open recovery request is someone else's.
  if (method === "passkey" || (secondStep?.isNew === false && secondStep.factor !== "email_code"))
    await cancelRecoveryRequests(tx, cause, userId);

  const elsewhere = [...new Set(held.passkeys.map((passkey) => passkey.rpId))].filter((id) => id !== rpId);
  if (elsewhere.length && !reaches(proof.amr, "passkey")) {
    await record("auth.webauthn_rpid_mismatch", {
      method,
      rp_id: rpId,
      enrolled_rp_ids: elsewhere,
      has_moved: hasPasskeyFor(held, rpId),
    });
  }
}

function missingPasskey(factorState: FactorState, amr: string[]): Admitted["lacksPasskey"] {
  const { held, rpId } = factorState;
  if (!rpId || hasPasskeyFor(held, rpId) || !reaches(withoutTrust(amr), levelToChangeFactors(factorState)))
    return undefined;
  return held.passkeys.length ? "moved" : "first";
}
