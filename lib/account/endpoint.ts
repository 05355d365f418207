import { selfService } from "@/lib/operations/caller";
import { transact, type Work } from "@/lib/operations/work";
import { AppError, isAppError } from "@/lib/platform/errors";
import { isJson } from "@/lib/platform/http/json-body";
import { type Reply, redirect } from "@/lib/platform/http/message";
import { countAttempt } from "@/lib/platform/rate-limit";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Endpoint, Realm } from "@/lib/realms/realm";
import { isRecent } from "@/lib/sessions/assurance";
import { formOwner, hasFormProof, isFormOwner, type Session, sessionOf } from "@/lib/sessions/session";
import { type Journey, loginPath, pathOn } from "@/lib/signin/journey";
import { accountPath, type Done, vouch } from "@/lib/signin/outcome";
import { backToForm, goOn, type Post, postEndpoint } from "@/lib/signin/post";
import { mayChangeFactors } from "@/lib/signin/second-step/enrol";
import { levelToChangeFactors, loadFactorState } from "@/lib/signin/steps";
import { suspendTask } from "./tasks";

/** What a change needs besides the session: nothing, a recent sign-in, or one that is also as strong as the user's factors. */
export type Needs = "session" | "recent" | "factors";

export interface AccountPost extends Post {
  session: Session;
  user: Session["user"];
  /** A transaction in which the user acts on their own account. */
  change<T>(body: (work: Work) => Promise<T>): Promise<T>;
}

/** The page where the user re-authenticates before returning to `journey.next`. Undefined if their session is enough. */
export async function pathToProve(
  realm: Realm,
  host: string,
  session: Session,
  needs: Needs,
  journey: Journey,
): Promise<string | undefined> {
  const proven = { amr: session.amr, isRecent: isRecent(session) };
  const again = pathOn("/login", { ...journey, stepUp: undefined }, { confirm: "1" });
  if (needs === "session") return undefined;
  if (!proven.isRecent) return again;
  if (needs === "recent") return undefined;
  const factorState = await loadFactorState(realm, realm.db, host, session.userId);
  if (mayChangeFactors(factorState, proven)) return undefined;
  return pathOn("/verify", { ...journey, need: levelToChangeFactors(factorState), stepUp: "1" });
}

const backToAccount = (journey: Journey) => ({ href: accountPath(journey), label: "account.back" }) as const;

/**
 * Handles a form of the account pages. JSON needs no CSRF token, since other sites cannot send it without a CORS preflight.
 * A form whose session has ended, or lacks the proof that it `needs`, is offered again after the sign-in.
 */
export function accountEndpoint(needs: Needs, submit: (post: AccountPost) => Promise<Reply>): Endpoint {
  return postEndpoint(async (post) => {
    const { realm, request, form, journey } = post;
    const session = await sessionOf(realm, request);
    if (!session || !(isJson(request) || hasFormProof(realm, session, form.get("proof"))))
      return isJson(request) ? backToForm(post, "/login", { error: "expired" }) : afterSessionEnded(post, session);
    const { user } = session;
    await countAttempt(realm.db, realmCounter(realm, "accountPerUser", user.id));
    const { next, cookie } = suspendTask(post, formOwner(realm, user.id));
    const interaction = await pathToProve(realm, request.host, session, needs, { ...journey, next });
    if (interaction && isJson(request)) throw new AppError("recent_proof_required", "Sign in again first.");
    if (interaction) return redirect(interaction, [cookie]);
    try {
      return await submit({
        ...post,
        session,
        user,
        change: (body) => transact(realm, selfService(user.id, request), body),
      });
    } catch (error) {
      if (isJson(request) || !isAppError(error) || error.code !== "not_found") throw error;
      return backToForm(post, "/account", { error: "gone" });
    }
  }, backToAccount);
}

/** `current` is the session that the browser has by now. If it is the same user's, they need not sign in again. */
function afterSessionEnded(post: Post, current: Session | undefined): Reply {
  const owner = post.form.get("owner") ?? "";
  const { next, cookie } = suspendTask(post, owner);
  const isBack = current && isFormOwner(post.realm, current.userId, owner);
  return redirect(isBack ? next : loginPath({ ...post.journey, next }), [cookie]);
}

/** Back to the account page, which says what was done. */
export const done = (post: Post & { user: { id: string } }, what: Done): Reply =>
  vouch(post, goOn(post, accountPath(post.journey, { done: what }), { status: what }), what, post.user.id);
