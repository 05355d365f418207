import { requireUser } from "@/lib/directory/users/user";
import type { Reading } from "@/lib/operations/work";
import { fieldError } from "@/lib/platform/errors";
import { loadFactorState, nextStep } from "../steps";
import { judge, type Policy } from "./policy";
import { firedSignals, traitsOf } from "./signals";

/** Refuses a policy whose score would block the admin who saves it, if they signed in again from the same browser and place. */
export async function assertAdmitsCaller(
  { realm, db, caller: { actor, peer } }: Reading,
  policy: Policy,
): Promise<void> {
  if (actor.type !== "user" || !actor.id || !peer) return;
  const [user, traits] = [await requireUser(db, actor.id), traitsOf(peer)];
  // A burst of attempts passes by itself, within minutes.
  const fired = (await firedSignals(db, peer, user, traits)).filter((name) => name !== "velocity_burst");
  const { decision, score, points } = judge(policy, { fired, country: traits.country, hasTravelGrant: true });
  const signals = Object.keys(points).filter((name) => points[name]);
  const cause = `This would block your own sign-in from here, which scores ${score} for ${signals.join(" and ")}.`;

  if (decision === "block")
    throw fieldError("risk.blockAt", `${cause} Block from a higher score, or lower those weights.`, "protected");
  if (decision !== "step_up" || user.email) return;
  const step = nextStep(await loadFactorState(realm, db, peer.host, user.id), { amr: ["pwd"], isSuspect: true });
  if (step?.factors[0] === "email_code")
    throw fieldError(
      "risk.stepUpAt",
      `${cause} Add a second factor or an email address to your account first.`,
      "protected",
    );
}
