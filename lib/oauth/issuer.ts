import type { RealmFacts } from "@/lib/realms/realm";

/** A request, or something that remembers the issuer of the request which began it, such as a grant. */
export interface Issued {
  /** Unset for the realm's own issuer, which follows the primary domain when that moves. */
  issuer?: string | null;
}

/** The `iss` of tokens and authorization responses. Links and pages use the realm's `origin` instead. */
export const issuerOf = (realm: RealmFacts, { issuer }: Issued) => issuer ?? realm.origin;
