import type { Counter } from "@/lib/platform/rate-limit";
import type { RealmFacts } from "./realm";
import type { Settings } from "./settings/schema";

/** The counter of `subject` under one of the realm's limits. Only a digest is stored, since the subject may be a mistyped password. */
export function realmCounter(realm: RealmFacts, name: keyof Settings["rateLimits"], subject: string): Counter {
  return { ...realm.settings.rateLimits[name], key: `${name}:${realm.keyring.digest("rate limit", subject)}` };
}
