import { redirect } from "next/navigation";
import { pathToProve } from "@/lib/account/endpoint";
import { claimantOf } from "@/lib/signin/claimant";
import { pathOn } from "@/lib/signin/journey";
import { mayEnrol } from "@/lib/signin/second-step/enrol";
import { loadFactorState } from "@/lib/signin/steps";
import { requireAccount } from "./auth";
import { currentVisit } from "./visit";

/** For the pages after the first step: who has passed it, and what they have. */
export async function requireClaimant() {
  const { realm, peer, cookies, journey } = await currentVisit();
  const claimant =
    (await claimantOf(realm, cookies, journey)) ??
    redirect(pathOn("/login", { ...journey, stepUp: undefined }, { error: "expired" }));
  return { claimant, factorState: await loadFactorState(realm, realm.db, peer.host, claimant.user.id) };
}

/** For a page that sets up a factor. Whoever may not do that yet is sent to prove more, and comes back. */
export async function requireEnroller(factor: "passkey" | "totp") {
  const { realm, peer, url, journey } = await currentVisit();
  const found = await requireClaimant();
  if (mayEnrol(found.factorState, found.claimant, factor, journey.need)) return found;
  const back = { next: url, app: journey.app, ui_locales: journey.ui_locales };
  redirect(
    (found.claimant.isSession && (await pathToProve(realm, peer.host, await requireAccount(), "factors", back))) ||
      pathOn("/verify", journey),
  );
}
