import { hostnameOf, originOn } from "./hosts";
import type { RealmFacts } from "./realm";
import { rpIdProblem } from "./settings/rp-id-rule";

/** What a passkey ceremony on one of the realm's hosts is bound to. */
export interface RelyingParty {
  /** Undefined on an IP address, where browsers have no passkeys. */
  id: string | undefined;
  host: string;
  origin: string;
}

/** The RP ID of the primary domain. Every passkey should have this one, once a change of domain is complete. */
export function homeRpId(realm: RealmFacts): string {
  const { hostname } = new URL(realm.origin);
  return configuredFor(realm, hostname) ?? hostname;
}

/** The relying party, for both registering and using passkeys. `address` is a host that resolves to this realm. */
export function relyingParty(realm: RealmFacts, address: string): RelyingParty {
  const host = hostnameOf(address) ?? "";
  const id = [configuredFor(realm, host), homeRpId(realm), host].find((rpId) => rpId && !rpIdProblem(host, rpId));
  return { id, host, origin: originOn(host) };
}

const configuredFor = ({ settings }: RealmFacts, host: string) =>
  settings.passkeys.rpIds.find(({ domain }) => domain === host)?.rpId;
