import fc from "fast-check";
import { expect, test } from "vitest";
import { LEVELS } from "@/lib/realms/settings/schema";
import { levelToChangeFactors, nextStep } from "./steps";

const level = fc.constantFrom(...LEVELS);
const rpId = fc.constantFrom("home", "old", "other");
const AMRS = { any: ["pwd"], mfa: ["pwd", "otp", "mfa"], passkey: ["swk", "user", "mfa"] };
const rank = (name) => LEVELS.indexOf(name);

const factorStates = fc
  .record({
    held: fc.record({
      hasAuthenticator: fc.boolean(),
      recoveryCodes: fc.nat(2),
      passkeys: fc.array(fc.record({ rpId }), { maxLength: 2 }),
    }),
    rpId: fc.option(rpId, { nil: undefined }),
    homeRpId: fc.constant("home"),
    required: level,
    requiredSomewhere: level,
  })
  .filter(({ required, requiredSomewhere }) => rank(required) <= rank(requiredSomewhere));

test("a session is given exactly when the realm, the app and the user's authenticator are all satisfied", () => {
  fc.assert(
    fc.property(factorStates, level, level, (factorState, proven, need) => {
      const bar = Math.max(rank(factorState.required), rank(need), Number(factorState.held.hasAuthenticator));
      expect(nextStep(factorState, { amr: AMRS[proven] }, need) === undefined).toBe(rank(proven) >= bar);
    }),
  );
});

test("one factor alone never sets up a new one for someone who has a second, and is only asked for what they have", () => {
  fc.assert(
    fc.property(factorStates, level, (factorState, need) => {
      const { hasAuthenticator, passkeys, recoveryCodes } = factorState.held;
      const step = nextStep(factorState, { amr: AMRS.any }, need);
      fc.pre(step !== undefined);
      expect(step.kind).toBe(hasAuthenticator || passkeys.length ? "verify" : "enrol");
      const has = {
        totp: hasAuthenticator,
        recovery_code: recoveryCodes > 0,
        passkey: passkeys.some((passkey) => passkey.rpId === factorState.rpId),
      };
      if (step.kind === "verify") expect(step.factors.filter((factor) => !has[factor])).toEqual([]);
    }),
  );
});

test("where anything requires a second factor, no host lets a single one change the factors that exist", () => {
  fc.assert(
    fc.property(factorStates, (factorState) => {
      fc.pre(
        factorState.requiredSomewhere !== "any" &&
          (factorState.held.hasAuthenticator || factorState.held.passkeys.length > 0),
      );
      expect(levelToChangeFactors(factorState)).not.toBe("any");
    }),
  );
});
