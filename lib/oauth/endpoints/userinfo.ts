import { bearerTokenOf, json, type PlainRequest } from "@/lib/platform/http/message";
import { formOf, isForm, MAX_TOKEN_LENGTH } from "@/lib/platform/http/params";
import { OAuthError } from "../errors";
import { protocolEndpoint } from "../protocol-endpoint";
import { currentAccessClaims, findActiveToken } from "../tokens/active-token";
import { userinfoClaims } from "../tokens/claims";

export const userinfo = protocolEndpoint({ methods: ["GET", "POST"], cors: true }, async (realm, request) => {
  const token = await findActiveToken(realm, presentedToken(request));
  if (!token) throw challenge("invalid_token", "The access token is expired, revoked or not from this issuer.");
  const { user, scopes } = token;
  if (!user || !scopes.includes("openid"))
    throw challenge("insufficient_scope", "Send a user's token with the scope openid.");
  return json(userinfoClaims(user, scopes, await currentAccessClaims(realm, token)));
});

/** RFC 6750 §2: the header or a form body. Never the URL, which ends up in logs. */
function presentedToken(request: PlainRequest): string {
  const inHeader = bearerTokenOf(request);
  const inBody = isForm(request) ? formOf(request).get("access_token", MAX_TOKEN_LENGTH) : undefined;
  if (inHeader && inBody) throw new OAuthError("invalid_request", "Send the access token in one place only.");
  const token = inHeader ?? inBody;
  if (!token)
    throw new OAuthError("invalid_token", "Send an access token.", { headers: { "www-authenticate": "Bearer" } });
  return token;
}

function challenge(code: "invalid_token" | "insufficient_scope", description: string): OAuthError {
  return new OAuthError(code, description, {
    headers: { "www-authenticate": `Bearer error="${code}", error_description="${description}"` },
  });
}
