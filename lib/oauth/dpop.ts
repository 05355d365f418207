import { createHash } from "node:crypto";
import { calculateJwkThumbprint, EmbeddedJWK, jwtVerify } from "jose";
import { z } from "zod";
import type { PlainRequest } from "@/lib/platform/http/message";
import { assertJwtFits } from "@/lib/platform/parse-json";
import { ASYMMETRIC_ALGORITHMS } from "@/lib/platform/public-keys";
import { spendOnce } from "@/lib/platform/single-use";
import { epochSeconds } from "@/lib/platform/time";
import { hostnameOf, originOn } from "@/lib/realms/hosts";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { OAuthError } from "./errors";
import { problemIn } from "./foreign-jwt";

/** A nonce is good for the period that it was made in, and for those beside it, since the nodes' clocks differ. */
const NONCE_PERIOD_SECONDS = 120;
const MAX_IAT_SKEW_SECONDS = 300;
const MAX_PROOF_LENGTH = 8192;

const claimsSchema = z.object({
  jti: z.string().min(1).max(256),
  htm: z.string(),
  htu: z.string(),
  iat: z.number(),
  ath: z.string().optional(),
  nonce: z.string().optional(),
});

/** A DPoP proof (RFC 9449) that matches its request. `spendProof` has yet to check it for replay. */
export interface Proof {
  /** The thumbprint of its key. */
  jkt: string;
  jti: string;
}

const nonceAt = ({ keyring }: RealmFacts, shift: number) =>
  keyring.digest("dpop nonce", String(Math.floor(epochSeconds() / NONCE_PERIOD_SECONDS) + shift));

export const nonceHeader = (realm: RealmFacts) => ({ "dpop-nonce": nonceAt(realm, 0) });

export const invalidProof = (reason: string) => new OAuthError("invalid_dpop_proof", `DPoP: ${reason}`);

const refuseProof = (error: unknown) => Promise.reject(invalidProof(problemIn(error)));

async function verified(proof: string) {
  assertJwtFits(proof);
  return jwtVerify(proof, EmbeddedJWK, { typ: "dpop+jwt", algorithms: ASYMMETRIC_ALGORITHMS });
}

/** RFC 9449 §4.3. Undefined if the request has no proof. It reads nothing and stores nothing. */
export async function checkProof(
  realm: RealmFacts,
  request: PlainRequest,
  accessToken?: string,
): Promise<Proof | undefined> {
  const proof = request.headers.dpop;
  if (!proof) return undefined;
  if (proof.length > MAX_PROOF_LENGTH) throw invalidProof(`Use at most ${MAX_PROOF_LENGTH} characters.`);
  const { payload, protectedHeader } = await verified(proof).catch(refuseProof);
  const { data: claims } = claimsSchema.safeParse(payload);
  if (!claims) throw invalidProof("It needs jti, htm, htu and iat.");

  if (claims.htm !== request.method) throw invalidProof("Its htm is not the method of this request.");
  if (!isUrlOf(request, claims.htu)) throw invalidProof("Its htu is not the URL of this request.");
  if (Math.abs(claims.iat - epochSeconds()) > MAX_IAT_SKEW_SECONDS) throw invalidProof("Its iat is not the time now.");
  if (accessToken && claims.ath !== createHash("sha256").update(accessToken).digest("base64url"))
    throw invalidProof("Its ath is not the hash of the access token.");
  if (![0, -1, 1].some((shift) => claims.nonce === nonceAt(realm, shift)))
    throw new OAuthError("use_dpop_nonce", "Put the DPoP-Nonce header in the proof.", { headers: nonceHeader(realm) });
  const jkt = await calculateJwkThumbprint(protectedHeader.jwk ?? {}).catch(refuseProof);
  return { jkt, jti: claims.jti };
}

function isUrlOf({ host, path }: PlainRequest, htu: string): boolean {
  if (!URL.canParse(htu)) return false;
  const { origin, pathname } = new URL(htu);
  return origin === originOn(hostnameOf(host) ?? "") && pathname === path;
}

/** Refuses a replayed proof. Call it after authenticating the caller, so that anonymous requests cannot make us store anything. */
export async function spendProof(realm: Realm, { jkt, jti }: Proof): Promise<void> {
  if (!(await spendOnce(realm.db, realm.keyring, `dpop ${jkt} ${jti}`, 2 * MAX_IAT_SKEW_SECONDS)))
    throw invalidProof("It was used before.");
}
