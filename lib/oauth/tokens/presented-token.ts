import type { PlainRequest } from "@/lib/platform/http/message";
import { ASYMMETRIC_ALGORITHMS } from "@/lib/platform/public-keys";
import type { Realm } from "@/lib/realms/realm";
import { thumbprintOf, tokenTypeFor } from "../confirmation";
import { checkProof, invalidProof, spendProof } from "../dpop";
import { isOAuthError, OAuthError, refusedFor } from "../errors";
import { type ActiveToken, checkAccessToken } from "./active-token";

const schemeOf = (request: PlainRequest) => (/^DPoP /i.test(request.headers.authorization ?? "") ? "DPoP" : "Bearer");

export const tokenInHeader = (request: PlainRequest) =>
  /^(?:Bearer|DPoP) +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];

/** An error from one of our own protected resources, with its `WWW-Authenticate` (RFC 6750 §3, RFC 9449 §7.1). */
export function challenge(request: PlainRequest, { code, message, extras }: OAuthError): OAuthError {
  const scheme = schemeOf(request);
  const algs = scheme === "DPoP" ? `, algs="${ASYMMETRIC_ALGORITHMS.join(" ")}"` : "";
  return new OAuthError(code, message, {
    ...extras,
    status: code === "insufficient_scope" ? 403 : 401,
    headers: {
      ...extras.headers,
      "www-authenticate": `${scheme} error="${code}", error_description="${message}"${algs}`,
    },
  });
}

/** Validates the access token of a request to one of our own resources. A DPoP-bound token needs its proof. */
export async function presentedToken(
  realm: Realm,
  request: PlainRequest,
  value = tokenInHeader(request),
): Promise<ActiveToken> {
  if (!value)
    throw new OAuthError("invalid_token", "Send an access token.", { headers: { "www-authenticate": "Bearer" } });
  try {
    const { token, reasons, problem } = await checkAccessToken(realm, request, value);
    if (reasons) throw refusedFor("invalid_token", reasons[0]);
    if (!token)
      throw new OAuthError("invalid_token", "The access token is expired, revoked or not from this issuer.", {
        reason: problem,
      });
    const { cnf } = token.claims;
    const scheme = tokenTypeFor(cnf);
    if (schemeOf(request) !== scheme) throw new OAuthError("invalid_token", `Send this token as ${scheme}.`);
    if (!cnf) return token;
    const proof = await checkProof(realm, request, value);
    if (!proof || proof.jkt !== thumbprintOf(cnf))
      throw invalidProof("Send a proof made with the key that the token is bound to.");
    await spendProof(realm, proof);
    return token;
  } catch (error) {
    throw isOAuthError(error) ? challenge(request, error) : error;
  }
}
