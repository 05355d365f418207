import { createHash } from "node:crypto";
import { z } from "zod";
import { epochSeconds } from "@/lib/platform/time";
import type { RealmFacts } from "@/lib/realms/realm";
import type { Client } from "../clients/client";
import { type Issued, issuerOf } from "../issuer";
import { signJwt, verifiedClaims } from "./jwt";

const LIFETIME_SECONDS = 900;

export function idTokenClaims(iss: string, client: Client, identity: { sub: string }) {
  const iat = epochSeconds();
  return { iss, aud: client.clientId, iat, exp: iat + LIFETIME_SECONDS, ...identity };
}

export function mintIdToken(
  realm: RealmFacts,
  iss: string,
  client: Client,
  accessToken: string,
  identity: { sub: string },
): Promise<string> {
  // OpenID Connect Core §3.1.3.6: the left half of the hash.
  const at_hash = createHash("sha256").update(accessToken).digest().subarray(0, 16).toString("base64url");
  return signJwt(realm.keys.signing.RS256, "JWT", { ...idTokenClaims(iss, client, identity), at_hash });
}

/** Only ID tokens have `at_hash`. */
const hintSchema = z.object({
  iss: z.string(),
  sub: z.string(),
  aud: z.string(),
  sid: z.string(),
  exp: z.number(),
  at_hash: z.string(),
});

/** An ID token of ours that has come back as `id_token_hint`. It may well have expired. */
export function readIdTokenHint(realm: RealmFacts, request: Issued, token: string) {
  const hint = hintSchema.safeParse(verifiedClaims(realm, token)).data;
  return hint?.iss === issuerOf(realm, request) ? hint : undefined;
}
