import { type AddressRange, isInRanges, networkOf, parseRange } from "@/lib/platform/addresses";
import type { Counter } from "@/lib/platform/rate-limit";
import type { RealmFacts } from "./realm";
import type { Settings } from "./settings/schema";

/** The counter of `subject` under one of the realm's limits. Only a digest is stored, since the subject may be a mistyped password. */
export function realmCounter(realm: RealmFacts, name: keyof Settings["rateLimits"], subject: string): Counter {
  return { ...realm.settings.rateLimits[name], key: `${name}:${realm.keyring.digest("rate limit", subject)}` };
}

const NO_LIMIT = 1_000_000_000;

/**
 * The counter of an IP address, under a limit that people meet. A whole office may share the address, so the limit grows
 * with its users, and a trusted network has none. `use` keeps two counts under one limit apart.
 */
export function addressCounter(realm: RealmFacts, name: keyof Settings["rateLimits"], ip: string, use = ""): Counter {
  const address = networkOf(ip);
  return isInRanges(ip, trustedRanges(realm.settings.offices.trustedNetworks))
    ? { ...realmCounter(realm, name, `trusted ${address}`), max: NO_LIMIT }
    : { ...realmCounter(realm, name, use ? `${use} ${address}` : address), address };
}

const parsedRanges = new WeakMap<string[], AddressRange[]>();

function trustedRanges(networks: string[]): AddressRange[] {
  const ranges = parsedRanges.get(networks) ?? networks.flatMap((text) => [parseRange(text)].filter((one) => !!one));
  parsedRanges.set(networks, ranges);
  return ranges;
}
