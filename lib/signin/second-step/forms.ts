import { AppError } from "@/lib/platform/errors";
import { isJson } from "@/lib/platform/http/json-body";
import { json, type Reply, redirect, withQuery } from "@/lib/platform/http/message";
import { countAttempt } from "@/lib/platform/rate-limit";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Endpoint } from "@/lib/realms/realm";
import { hasFormProof, isFormOwner } from "@/lib/sessions/session";
import { type Claimant, claimantOf } from "../claimant";
import { conclude, signInContextOf } from "../conclude";
import { carryCodes } from "../factors/recovery-codes";
import { findTotpSetup } from "../factors/totp";
import { pathOn } from "../journey";
import { vouch } from "../outcome";
import { beginAssertion } from "../passkeys/assertion";
import { beginAttestation } from "../passkeys/attestation";
import { backToForm, type Post, postEndpoint } from "../post";
import { loadFactorState } from "../steps";
import { enrolFactor, mayChangeFactors, mayEnrol } from "./enrol";
import { verifySecondStep } from "./verify";

const startAgain = (post: Post) => backToForm(post, "/login", { error: "expired" });

/** Whether the browser has a session of the user whom the form was shown to. */
const hasSignedIn = ({ realm, form }: Post, claimant: Claimant | undefined) =>
  claimant?.isSession && isFormOwner(realm, claimant.user.id, form.get("owner"));

/** A form for a user who has passed the first factor. JSON needs no CSRF token, since cross-site JSON requires a CORS preflight. */
export function claimantEndpoint(
  submit: (post: Post, claimant: Claimant) => Promise<Reply>,
  whenStale: (post: Post, claimant?: Claimant) => Reply = startAgain,
): Endpoint {
  return postEndpoint(async (post) => {
    const { realm, request, form, journey } = post;
    const proof = form.get("proof");
    const claimant = await claimantOf(realm, request.headers.cookie, journey, proof);
    // The passkey script sends its page's proof too, and so learns that the page is stale before a passkey is made.
    if (!claimant || !((isJson(request) && !proof) || hasFormProof(realm, claimant, proof)))
      return isJson(request) ? startAgain(post) : whenStale(post, claimant);
    return submit(post, claimant);
  });
}

export const verifyOptions = claimantEndpoint(async ({ realm, request }, { user }) =>
  json(await beginAssertion(realm, request.host, user.id)),
);

export const submitVerify = claimantEndpoint(
  async (post, claimant) => {
    const path = withQuery("/verify", { with: post.form.get("recovery_code") && "recovery_code" });
    return conclude(post, await verifySecondStep(signInContextOf(post), claimant, post.form), { path });
  },
  // If another tab has finished the sign-in, this one only redirects.
  (post, claimant) => (hasSignedIn(post, claimant) ? redirect(post.journey.next ?? "/") : startAgain(post)),
);

export const enrolOptions = claimantEndpoint(async ({ realm, request, journey }, claimant) => {
  if (
    !mayEnrol(await loadFactorState(realm, realm.db, request.host, claimant.user.id), claimant, "passkey", journey.need)
  ) {
    throw new AppError("recent_proof_required", "Sign in again before you add a passkey.");
  }
  return json(await beginAttestation(realm, request.host, claimant));
});

function setupPath({ form }: Post): string {
  const setup = form.get("totp_setup");
  return setup ? withQuery("/setup/authenticator", { setup }) : "/setup/passkey";
}

/** Nothing is stored. The setup page asks for whatever proof is missing, and then shows the same key. */
const backToSetup = (post: Post) => redirect(pathOn(setupPath(post), post.journey, { unfinished: "1" }));

export const submitEnrol = claimantEndpoint(
  async (post, claimant) => {
    const { realm, request, form, journey } = post;
    const userId = claimant.user.id;
    await countAttempt(realm.db, realmCounter(realm, "accountPerUser", userId));
    const ticket = form.get("totp_setup");
    if (!isJson(request)) {
      const setup = ticket ? await findTotpSetup(realm, claimant, ticket) : undefined;
      // Another tab has finished with the same key.
      if (setup?.isSpent) return redirect(journey.next ?? "/");
      const factorState = await loadFactorState(realm, realm.db, request.host, userId);
      const lacksProof = claimant.isSession && !mayChangeFactors(factorState, claimant);
      if (lacksProof || (ticket && !setup)) return backToSetup(post);
    }
    const result = await enrolFactor(signInContextOf(post), claimant, form, post.app);
    if ("refusal" in result) return conclude(post, result, { path: setupPath(post) });
    const done = form.names().includes("attestation") ? "passkeyAdded" : "authenticatorAdded";
    if (!result.recoveryCodes) return vouch(post, conclude(post, result), done, userId);

    const { next = "/", app, ui_locales } = journey;
    const showCodes = pathOn("/setup/recovery-codes", { next, app, ui_locales });
    const reply = conclude({ ...post, journey: { ...journey, next: showCodes } }, result);
    return { ...reply, cookies: [...(reply.cookies ?? []), carryCodes(realm, userId, result.recoveryCodes, done)] };
  },
  (post, claimant) => {
    if (post.journey.stepUp) return backToSetup(post);
    return hasSignedIn(post, claimant) ? redirect(post.journey.next ?? "/") : startAgain(post);
  },
);
