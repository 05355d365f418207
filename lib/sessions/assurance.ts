import type { Upstream } from "@/db/realm/sessions";
import type { RealmFacts } from "@/lib/realms/realm";
import { LEVELS, type Level } from "@/lib/realms/settings/schema";

/** The `acr` claim of each level. */
export const ACR: Record<Level, string> = {
  any: "urn:gjallar:acr:single-factor",
  mfa: "urn:gjallar:acr:multi-factor",
  passkey: "urn:gjallar:acr:passkey",
};

/** A sign-in reaches a level if its `amr` has one of these values (RFC 8176). A passkey is synced (`swk`) or not (`hwk`). */
export const AMR_OF_LEVEL = { mfa: ["mfa"], passkey: ["hwk", "swk"] };

/** How long a sign-in is recent enough to change the account's sign-in methods. */
const RECENT_MINUTES = 10;

export function levelOf(amr: string[]): Level {
  return (["passkey", "mfa"] as const).find((level) => AMR_OF_LEVEL[level].some((mark) => amr.includes(mark))) ?? "any";
}

export const reaches = (amr: string[], level: Level) => LEVELS.indexOf(levelOf(amr)) >= LEVELS.indexOf(level);

export const strictest = (levels: (Level | undefined)[]): Level =>
  LEVELS.findLast((level) => levels.includes(level)) ?? "any";

/** What the realm and these apps require. Sessions are shared between apps, so none can ask for less than the realm. */
export const requiredBy = (realm: RealmFacts, apps: Iterable<string | null | undefined>) =>
  strictest(
    [realm, ...[...apps].map((slug) => realm.apps.get(slug ?? ""))].map((owner) => owner?.settings.signIn.require),
  );

/** When the user last gave a first factor. At an upstream provider, that may have been long before they came to us. */
export const signInTimeOf = ({ authTime, upstream }: { authTime: Date; upstream?: Upstream | null }) =>
  Math.min(Number(authTime), upstream?.signedInAt ?? Infinity);

export const isRecent = (proof: Parameters<typeof signInTimeOf>[0]) =>
  Date.now() - signInTimeOf(proof) < RECENT_MINUTES * 60_000;

/** Drops an `mfa` that came only from a trusted browser. A factor that was really used also adds an `amr` value of its own. */
export const withoutTrust = (amr: string[]) =>
  ["otp", ...AMR_OF_LEVEL.passkey].some((name) => amr.includes(name)) ? amr : amr.filter((name) => name !== "mfa");
