import { en } from "@/lib/i18n/messages";
import { AppError } from "@/lib/platform/errors";
import { readCookie, setCookie } from "@/lib/platform/http/cookies";
import { type Reply, redirect } from "@/lib/platform/http/message";
import { appAtHost } from "@/lib/realms/apps";
import { handOverPath } from "@/lib/sessions/hand-over";
import type { Admitted, SignInContext, SignInResult } from "./complete";
import { type Feedback, forgetFeedback } from "./form-feedback";
import { pathOn } from "./journey";
import { addChallenge, dropChallengesOf } from "./open-challenges";
import { backToForm, goOn, type Post, postEndpoint } from "./post";

const DECLINED_COOKIE = "no-passkey";
const DECLINED_SECONDS = 30 * 86_400;

export const signInContextOf = ({ realm, request, locale, journey }: Post): SignInContext => ({
  realm,
  request,
  locale,
  need: journey.need,
  confirm: journey.confirm,
  org: journey.org,
});

/** Redirects a browser after `completeSignIn`: back to the form, to the second factor, or to its destination. */
export function conclude(
  post: Post,
  result: SignInResult,
  form: { path?: string; values?: Feedback["values"] } = {},
): Reply {
  const { realm, request, journey } = post;
  if ("refusal" in result) {
    if (result.refusal === "blocked_by_geo_policy" || result.refusal === "blocked_by_risk_policy")
      throw new AppError(result.refusal, en.formErrors[result.refusal], { country: result.country ?? undefined });
    const isOver = ["expired", "account_disabled", "method_disabled", "other_account"].includes(result.refusal);
    return backToForm(post, (!isOver && form.path) || "/login", { error: result.refusal, values: form.values });
  }
  if ("challenge" in result) {
    const next = pathOn("/verify", { ...journey, stepUp: undefined, confirm: undefined });
    const cookies = [addChallenge(realm, request.headers.cookie, result.challenge, journey), forgetFeedback()];
    return goOn(post, next, { status: "mfa_required", next }, cookies);
  }
  const next = offersPasskey(post, result)
    ? pathOn("/setup/passkey", { ...journey, stepUp: "1", confirm: undefined }, { offer: "1" })
    : (journey.next ?? "/");
  // From an app's subdomain, redirect through the realm's own host, so that the other apps find the session there.
  const hostname = appAtHost(realm, request.host)?.hostname;
  const location = hostname ? realm.origin + handOverPath(hostname, next, { back: true }) : next;
  return goOn(post, location, { status: "signed_in", next: location }, [
    ...result.cookies,
    dropChallengesOf(realm, request.headers.cookie, result.session.userId),
    forgetFeedback(),
  ]);
}

/** The page's script fills in `canMakePasskeys`, so nobody is offered what their device cannot do. */
function offersPasskey({ realm, request, form, journey }: Post, { lacksPasskey }: Admitted): boolean {
  if (!lacksPasskey || journey.stepUp || readCookie(request.headers.cookie, DECLINED_COOKIE)) return false;
  // The user is in the middle of a task, which may itself be to make a passkey.
  if (journey.confirm || /^\/setup\/(passkey|authenticator)|[?&]task=/.test(journey.next ?? "")) return false;
  return lacksPasskey === "moved" || (realm.settings.signIn.offerPasskey && form.get("canMakePasskeys") !== undefined);
}

export const declinePasskey = postEndpoint(async ({ journey }) =>
  redirect(journey.next ?? "/", [setCookie(DECLINED_COOKIE, "1", DECLINED_SECONDS)]),
);
