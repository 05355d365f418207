import { createPublicKey } from "node:crypto";
import { z } from "zod";
import { printable } from "./validation";

/** The algorithms that clients and providers may sign with. No shared secrets, and never `none`. */
export const ASYMMETRIC_ALGORITHMS = [
  ...["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"],
  ...["ES256", "ES384", "ES512", "EdDSA", "Ed25519"],
];

const member = printable(1400).optional();
const absent = z.never("This is a private key. Give only the public one.").optional();

const publicKey = z
  .object({
    kty: z.enum(["RSA", "EC", "OKP"]),
    ...{ kid: member, use: member, alg: member, crv: member, x: member, y: member, n: member, e: member },
    d: absent,
  })
  .refine(isUsable, "This is not a whole public key, or it is an RSA key of under 2048 bits.");

function isUsable(key: Record<string, string | undefined>): boolean {
  try {
    return (createPublicKey({ key, format: "jwk" }).asymmetricKeyDetails?.modulusLength ?? 2048) >= 2048;
  } catch {
    return false;
  }
}

/** A JWK Set (RFC 7517). Members that play no part in verifying are dropped. */
export const publicKeySet = z.object({ keys: z.array(publicKey).min(1).max(20) });

export type PublicKeySet = z.output<typeof publicKeySet>;
