import {
  createLocalJWKSet,
  createRemoteJWKSet,
  customFetch,
  decodeJwt,
  errors,
  type JWTPayload,
  type JWTVerifyGetKey,
  type JWTVerifyOptions,
  jwtVerify,
} from "jose";
import { LRUCache } from "lru-cache";
import { isAppError } from "@/lib/platform/errors";
import { fetchOutbound, isOutboundError, OutboundError } from "@/lib/platform/outbound/fetch";
import { assertJwtFits, parseJson } from "@/lib/platform/parse-json";
import { processWide } from "@/lib/platform/process-wide";
import { ASYMMETRIC_ALGORITHMS, type PublicKeySet } from "@/lib/platform/public-keys";
import { asRecord } from "@/lib/platform/records";
import { OAuthError } from "./errors";

export const CLOCK_SKEW_SECONDS = 30;

const MAX_KEY_SET_BYTES = 64 * 1024;
const KEEP_KEYS_MS = 5 * 60_000;
/** The least time between two fetches of one key set, which anyone can set off with a made-up `kid`. */
const PAUSE_MS = 2000;

/** A client, or an issuer of software statements. */
export interface KeyHolder {
  jwks?: PublicKeySet | null;
  jwksUri?: string | null;
}

const remoteSets = processWide("remote key sets", () => new LRUCache<string, JWTVerifyGetKey>({ max: 500 }));

function isKeySet(body: Buffer): boolean {
  try {
    return Array.isArray(asRecord(parseJson(new TextDecoder().decode(body))).keys);
  } catch {
    return false;
  }
}

function remoteSet(uri: string): JWTVerifyGetKey {
  let failed: { at: number; error: unknown } | undefined;
  async function load(): Promise<Response> {
    const { status, body } = await fetchOutbound(uri, {
      headers: { accept: "application/json" },
      maxBytes: MAX_KEY_SET_BYTES,
    });
    if (status !== 200) throw new OutboundError("unreachable", `The host answered ${status}.`);
    if (!isKeySet(body)) throw new OutboundError("unreachable", "The answer is not a key set.");
    return new Response(body.toString());
  }
  return createRemoteJWKSet(new URL(uri), {
    cacheMaxAge: KEEP_KEYS_MS,
    cooldownDuration: PAUSE_MS,
    [customFetch]: () =>
      failed && Date.now() - failed.at < PAUSE_MS
        ? Promise.reject(failed.error)
        : load().catch((error) => {
            failed = { at: Date.now(), error };
            throw error;
          }),
  });
}

function keysOf({ jwks, jwksUri }: KeyHolder): JWTVerifyGetKey {
  if (!jwksUri) {
    const local = createLocalJWKSet(jwks ?? { keys: [] });
    // Libraries make up a `kid` for a key that was registered without one.
    return jwks?.keys.some(({ kid }) => kid) ? local : (header) => local({ ...header, kid: undefined });
  }
  const keys = remoteSets.get(jwksUri) ?? remoteSet(jwksUri);
  remoteSets.set(jwksUri, keys);
  return keys;
}

/** What a JWT claims, before anything is checked. Only for finding the keys to check it with. */
export function unverifiedClaims(token: string): JWTPayload {
  try {
    assertJwtFits(token);
    return decodeJwt(token);
  } catch {
    return {};
  }
}

/** The claims of a JWT that another party has signed, or why it is invalid. */
export async function verifyForeignJwt(
  holder: KeyHolder,
  token: string,
  expected: JWTVerifyOptions,
): Promise<{ claims: JWTPayload } | { problem: string }> {
  const options = { ...expected, algorithms: ASYMMETRIC_ALGORITHMS, clockTolerance: CLOCK_SKEW_SECONDS };
  try {
    assertJwtFits(token);
    const { payload } = await jwtVerify(token, keysOf(holder), options).catch(async (error) => {
      if (error?.code !== errors.JWKSMultipleMatchingKeys.code) throw error;
      // The JWT has no `kid`, so each matching key is tried.
      for await (const key of error) {
        const result = await jwtVerify(token, key, options).catch(() => undefined);
        if (result) return result;
      }
      throw error;
    });
    return { claims: payload };
  } catch (error) {
    // Clients discard their tokens on `invalid_client`, so an outage of the key set's host gets another error.
    if (isOutboundError(error) && ["unreachable", "timeout"].includes(error.kind))
      throw new OAuthError("temporarily_unavailable", "The keys cannot be fetched just now.", {
        headers: { "retry-after": "5" },
      });
    return { problem: isOutboundError(error) ? "The keys cannot be fetched." : problemIn(error) };
  }
}

export function problemIn(error: unknown): string {
  if (isAppError(error)) return error.message;
  const { claim } = error as { claim?: unknown };
  return typeof claim === "string"
    ? `Its ${claim} is missing, wrong or out of date.`
    : "It is not a JWT that one of the expected keys has signed.";
}
