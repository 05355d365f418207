import { withQuery } from "@/lib/platform/http/message";
import { originOn } from "@/lib/realms/hosts";
import type { Realm } from "@/lib/realms/realm";
import { relyingParty } from "@/lib/realms/relying-party";
import { realmForHost } from "@/lib/realms/resolve";
import { handOnPath } from "@/lib/sessions/hand-over";
import { type Journey, pathOn } from "../journey";
import type { FactorState } from "../steps";

/**
 * After a change of domain, a sign-in URL on a former host where one of the user's passkeys still works. That sign-in
 * hands the session back to this host, where the user registers a new passkey.
 */
export async function wayThroughFormerHost(realm: Realm, address: string, { held }: FactorState, journey: Journey) {
  const here = relyingParty(realm, address);
  for (const { host, rpId } of held.passkeys) {
    if (rpId === here.id || relyingParty(realm, host).id !== rpId || (await realmForHost(host))?.id !== realm.id)
      continue;
    const back = handOnPath(here.host, pathOn("/setup/passkey", { ...journey, stepUp: "1" }, { offer: "1" }));
    return {
      host,
      url: withQuery(`${originOn(host)}/login`, { next: back, app: journey.app, ui_locales: journey.ui_locales }),
    };
  }
  return undefined;
}
