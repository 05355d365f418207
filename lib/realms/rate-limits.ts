import { type Counter, counter } from "@/lib/platform/rate-limit";
import type { RealmFacts } from "./realm";
import type { Settings } from "./settings";

/** The count of `subject` under one of the realm's limits. */
export function realmCounter(realm: RealmFacts, name: keyof Settings["rateLimits"], subject: string): Counter {
  return counter(name, realm.settings.rateLimits[name], subject);
}
