import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { members, organizations } from "@/db/realm/organizations";
import { defineStatement, slot } from "@/db/statement";
import { type Factors, hasPasskeyFor, hasSecondFactor, loadFactors } from "@/lib/directory/factors/held";
import type { RealmFacts } from "@/lib/realms/realm";
import { homeRpId, relyingParty } from "@/lib/realms/relying-party";
import type { Level } from "@/lib/realms/settings/schema";
import { reaches, requiredBy, strictest } from "@/lib/sessions/assurance";

export type SecondFactor = "passkey" | "totp" | "recovery_code" | "email_code";

/** The next step of a sign-in: verify one of `factors`, or enrol one. */
export interface Step {
  kind: "verify" | "enrol";
  factors: SecondFactor[];
}

type OwnOrganization = { id: string; slug: string; isActive: boolean; level: Level | null };

/** A user's factors and the levels required of them, for the RP ID of one host. */
export interface FactorState {
  held: Factors;
  organizations: OwnOrganization[];
  rpId: string | undefined;
  homeRpId: string;
  /** The level that the realm requires. */
  required: Level;
  /** The strictest level that the realm, its apps or the user's organizations require. */
  requiredSomewhere: Level;
}

const loadOrganizations = defineStatement<OwnOrganization>(sql`
  select o.id, o.slug, m.status = 'active' as "isActive", o.policy ->> 'require' as level
  from ${members} m join ${organizations} o on o.id = m.organization_id where m.user_id = ${slot("userId")}`);

export async function loadFactorState(
  realm: RealmFacts,
  db: Database,
  host: string,
  userId: string,
): Promise<FactorState> {
  const own = await loadOrganizations(db, { userId });
  return {
    held: await loadFactors(db, userId),
    organizations: own,
    rpId: relyingParty(realm, host).id,
    homeRpId: homeRpId(realm),
    required: realm.settings.signIn.require,
    // Suspended memberships count too: a factor added during the suspension would give access to the organization afterwards.
    requiredSomewhere: strictest([requiredBy(realm, realm.apps.keys()), ...own.map(({ level }) => level ?? undefined)]),
  };
}

/** A passkey for the primary domain counts on every host. Otherwise an attacker could pick a host where it does not. */
const hasCurrentPasskey = ({ held, rpId, homeRpId }: FactorState) =>
  hasPasskeyFor(held, rpId) || hasPasskeyFor(held, homeRpId);

/**
 * The step that a sign-in still needs, if any. An enrolled authenticator app is always required; a passkey only when
 * more than one factor is needed. A user cannot enrol a new factor instead of verifying an existing one.
 */
export function nextStep(
  factorState: FactorState,
  proven: { amr: string[]; isRecovered?: boolean; isSuspect?: boolean; method?: string },
  need?: Level,
): Step | undefined {
  const { held, rpId, required } = factorState;
  if (proven.isSuspect) return { kind: "verify", factors: stepUpFactors(factorState, proven.method, need) };
  const needed = strictest([required, need, held.hasAuthenticator ? "mfa" : "any"]);
  if (reaches(proven.amr, needed)) return undefined;
  const owesPasskey = needed === "passkey" && hasCurrentPasskey(factorState) && !proven.isRecovered;
  if (owesPasskey || (hasSecondFactor(held) && !reaches(proven.amr, "mfa")))
    return { kind: "verify", factors: waysToVerify(factorState, needed) };
  return { kind: "enrol", factors: only({ passkey: rpId !== undefined, totp: needed !== "passkey" }) };
}

/**
 * The factors for a risk step-up. An email code is not a second factor, but is the best that a user without one can do.
 * After a password it can also replace a passkey that nothing else requires, since a new device often lacks the passkey.
 */
function stepUpFactors(factorState: FactorState, method: string | undefined, need: Level | undefined): SecondFactor[] {
  const ways = waysToVerify(factorState, need);
  if (factorState.held.hasAuthenticator) return ways;
  if (!hasCurrentPasskey(factorState)) return ["email_code"];
  const isOptional = method === "password" && strictest([factorState.required, need]) === "any";
  return isOptional ? [...ways.filter((way) => way === "passkey"), "email_code"] : ways;
}

/** The factors that the user can verify here. Empty for a user whose only factors are passkeys for other hosts. */
export function waysToVerify(factorState: FactorState, need?: Level): SecondFactor[] {
  const { held, rpId, required } = factorState;
  const onlyPasskeyHelps = strictest([required, need]) === "passkey" && hasCurrentPasskey(factorState);
  return only({
    passkey: hasPasskeyFor(held, rpId),
    totp: held.hasAuthenticator && !onlyPasskeyHelps,
    recovery_code: held.recoveryCodes > 0,
  });
}

/** The level that a session needs to add or remove a factor, so that a password alone never yields a stronger one. */
export function levelToChangeFactors(factorState: FactorState): Level {
  const { held, rpId, homeRpId, requiredSomewhere } = factorState;
  if (hasCurrentPasskey(factorState)) return strictest(["mfa", requiredSomewhere]);
  // Passkeys for a former RP ID can be replaced after any sign-in, unless some policy requires a second factor.
  const isMoving = requiredSomewhere === "any" && rpId === homeRpId;
  return held.hasAuthenticator || (held.passkeys.length > 0 && !isMoving) ? "mfa" : "any";
}

const only = (which: Partial<Record<SecondFactor, boolean>>) =>
  (Object.keys(which) as SecondFactor[]).filter((factor) => which[factor]);
