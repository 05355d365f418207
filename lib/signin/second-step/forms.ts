import { AppError } from "@/lib/platform/errors";
import { isJson } from "@/lib/platform/http/json-body";
import { json, type Reply, redirect, withQuery } from "@/lib/platform/http/message";
import { countAttempt } from "@/lib/platform/rate-limit";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Endpoint } from "@/lib/realms/realm";
import { hasFormProof } from "@/lib/sessions/session";
import { type Claimant, claimantOf } from "../claimant";
import { conclude, signInContextOf } from "../conclude";
import { carryCodes } from "../factors/recovery-codes";
import { pathOn } from "../journey";
import { beginAssertion } from "../passkeys/assertion";
import { beginAttestation } from "../passkeys/attestation";
import { backToForm, type Post, postEndpoint } from "../post";
import { loadFactorState } from "../steps";
import { enrolFactor, mayEnrol } from "./enrol";
import { verifySecondStep } from "./verify";

const startAgain = (post: Post) => backToForm(post, "/login", { error: "expired" });

/** A form for a user who has passed the first factor. JSON needs no CSRF token, since cross-site JSON requires a CORS preflight. */
export function claimantEndpoint(
  submit: (post: Post, claimant: Claimant) => Promise<Reply>,
  whenStale: (post: Post, claimant?: Claimant) => Reply = startAgain,
): Endpoint {
  return postEndpoint(async (post) => {
    const { realm, request, form, journey } = post;
    const claimant = await claimantOf(realm, request.headers.cookie, journey);
    if (!claimant || !(isJson(request) || hasFormProof(realm, claimant, form.get("proof"))))
      return whenStale(post, claimant);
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
  (post, claimant) => (claimant?.isSession ? redirect(post.journey.next ?? "/") : startAgain(post)),
);

export const enrolOptions = claimantEndpoint(async ({ realm, request, journey }, claimant) => {
  if (
    !mayEnrol(await loadFactorState(realm, realm.db, request.host, claimant.user.id), claimant, "passkey", journey.need)
  ) {
    throw new AppError("recent_proof_required", "Sign in again before you add a passkey.");
  }
  return json(await beginAttestation(realm, request.host, claimant));
});

export const submitEnrol = claimantEndpoint(async (post, claimant) => {
  const { realm, form, journey } = post;
  await countAttempt(realm.db, realmCounter(realm, "accountPerUser", claimant.user.id));
  const result = await enrolFactor(signInContextOf(post), claimant, form, post.app);
  const setup = form.get("totp_setup");
  const path = setup ? withQuery("/setup/authenticator", { setup }) : "/setup/passkey";
  if (!result.recoveryCodes) return conclude(post, result, { path });

  const { next, app, ui_locales } = journey;
  const reply = conclude(
    { ...post, journey: { ...journey, next: pathOn("/setup/recovery-codes", { next: next ?? "/", app, ui_locales }) } },
    result,
  );
  return { ...reply, cookies: [...(reply.cookies ?? []), carryCodes(realm, claimant.user.id, result.recoveryCodes)] };
});
