import { z } from "zod";
import { OAuthError } from "./errors";

export const confirmationSchema = z.object({ jkt: z.string() });

/** The key that a token is bound to, or that a request has proven, as the `cnf` claim holds it (RFC 7800). Today that is a DPoP key. */
export type Confirmation = z.output<typeof confirmationSchema>;

/** What a code or a grant stores as its `boundKey`. */
export const thumbprintOf = (confirmation: Confirmation | undefined) => confirmation?.jkt;

export const tokenTypeFor = (confirmation: Confirmation | undefined) => (confirmation ? "DPoP" : "Bearer");

/** A code or token that is bound to no key needs no proof. */
export const isConfirmed = (boundKey: string | null | undefined, proven: Confirmation | undefined) =>
  !boundKey || boundKey === thumbprintOf(proven);

export function assertConfirmed({ boundKey }: { boundKey: string | null }, proven: Confirmation | undefined): void {
  if (!isConfirmed(boundKey, proven))
    throw new OAuthError("invalid_grant", "This is bound to a DPoP key; send a proof made with that key.");
}
