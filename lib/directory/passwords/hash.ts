import { hash, verify } from "@node-rs/argon2";
import { isForeignHash, verifyForeign } from "./foreign";

/** Argon2id, the library's default variant, with 19 MiB and two passes. It runs on the thread pool. */
const COST = { memoryCost: 19 * 1024, timeCost: 2, parallelism: 1 };

/** A well-formed hash of the same cost that no password matches. */
const DECOY = `$argon2id$v=19$m=${COST.memoryCost},t=${COST.timeCost},p=${COST.parallelism}$${"A".repeat(22)}$${"A".repeat(43)}`;

/** Normalised, so that a password typed on another keyboard or system still matches. */
export const hashPassword = (password: string) => hash(password.normalize("NFKC"), COST);

/** Takes as long without a hash as with one, so that timing does not tell which accounts exist. */
export async function verifyPassword(stored: string | null | undefined, password: string): Promise<boolean> {
  // An imported hash may be faster to check, so the decoy runs too.
  if (stored && isForeignHash(stored))
    return (await Promise.all([verifyForeign(stored, password), verify(DECOY, password)]))[0];
  return (await verify(stored ?? DECOY, password.normalize("NFKC"))) && Boolean(stored);
}
