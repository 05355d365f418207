import { createHash } from "node:crypto";
import type { Params } from "@/lib/platform/http/params";
import { type Client, isPublic } from "./clients/client";
import { OAuthError } from "./errors";

/** The request's code challenge (RFC 7636). Only S256: `plain`, which is also the default, protects nothing. */
export function challengeOf(params: Params, client: Client): string | undefined {
  const [challenge, method] = [params.get("code_challenge"), params.get("code_challenge_method")];
  if (!challenge && !method && !isPublic(client) && !client.requirePkce) return undefined;
  if (!challenge) throw new OAuthError("invalid_request", "code_challenge: This is required.");
  if (method !== "S256") throw new OAuthError("invalid_request", "code_challenge_method: Use S256.");
  if (!/^[\w-]{43}$/.test(challenge))
    throw new OAuthError("invalid_request", "code_challenge: Send a SHA-256 hash in base64url.");
  return challenge;
}

export function assertVerifier(challenge: string | null, verifier: string | undefined): void {
  // RFC 9700 §2.1.1: a verifier without a challenge means that someone removed the challenge on the way.
  if (!challenge && !verifier) return;
  const isWellFormed = verifier !== undefined && /^[\w.~-]{43,128}$/.test(verifier);
  if (!isWellFormed || createHash("sha256").update(verifier).digest("base64url") !== challenge) {
    throw new OAuthError("invalid_grant", "The code_verifier does not match the code_challenge.");
  }
}
