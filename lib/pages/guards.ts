import { type Needs, pathToProve } from "@/lib/account/endpoint";
import { resumeTask } from "@/lib/account/tasks";
import type { Session } from "@/lib/sessions/session";
import { claimantOf } from "@/lib/signin/claimant";
import { pathOn, pathToSignIn } from "@/lib/signin/journey";
import { mayEnrol } from "@/lib/signin/second-step/enrol";
import { loadFactorState } from "@/lib/signin/steps";
import type { PageContext } from "./context";
import { redirectTo } from "./page";

const backHere = ({ url, journey }: PageContext) => ({ next: url, app: journey.app, ui_locales: journey.ui_locales });

/** The session with its user. Whoever has none, or lacks the proof that the page needs, is sent to sign in and comes back. */
export async function requireAccount(page: PageContext, needs: Needs = "session") {
  const { realm, peer, url } = page;
  const session = (await page.session()) ?? redirectTo(pathToSignIn(realm, peer.host, url));
  const proofPath = await pathToProve(realm, peer.host, session, needs, backHere(page));
  return proofPath ? redirectTo(proofPath) : session;
}

/** The form that a sign-in has interrupted, if this page was to offer it again. */
export const taskOf = ({ realm, cookies, param }: PageContext, { userId }: Session) =>
  resumeTask(realm, cookies, userId, param("task"));

/** For the pages after the first factor: who has passed it, and which factors they have. */
export async function requireClaimant({ realm, peer, cookies, journey }: PageContext) {
  const claimant =
    (await claimantOf(realm, cookies, journey)) ??
    redirectTo(pathOn("/login", { ...journey, stepUp: undefined }, { error: "expired" }));
  return { claimant, factorState: await loadFactorState(realm, realm.db, peer.host, claimant.user.id) };
}

/** For a page that sets up a factor. Whoever may not do that yet is sent to prove more, and comes back. */
export async function requireEnroller(page: PageContext, factor: "passkey" | "totp") {
  if (page.journey.stepUp) await requireAccount(page);
  const found = await requireClaimant(page);
  if (mayEnrol(found.factorState, found.claimant, factor, page.journey.need)) return found;
  if (found.claimant.isSession) await requireAccount(page, "factors");
  redirectTo(pathOn("/verify", page.journey));
}
