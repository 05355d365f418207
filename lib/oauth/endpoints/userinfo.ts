import { json, type PlainRequest } from "@/lib/platform/http/message";
import { formOf, isForm, MAX_TOKEN_LENGTH } from "@/lib/platform/http/params";
import { OAuthError } from "../errors";
import { protocolEndpoint } from "../protocol-endpoint";
import { currentClaims } from "../tokens/active-token";
import { challenge, presentedToken, tokenInHeader } from "../tokens/presented-token";

export const userinfo = protocolEndpoint({ methods: ["GET", "POST"], cors: true }, async (realm, request) => {
  const token = await presentedToken(realm, request, tokenIn(request));
  const { user, scopes } = token;
  if (!user || !scopes.includes("openid"))
    throw challenge(request, new OAuthError("insufficient_scope", "Send a user's token with the scope openid."));
  return json({ sub: user.id, ...(await currentClaims(realm, token)).userinfo });
});

/** RFC 6750 §2: the header or a form body. Never the URL, which ends up in logs. */
function tokenIn(request: PlainRequest): string | undefined {
  const inHeader = tokenInHeader(request);
  const inBody = isForm(request) ? formOf(request).get("access_token", MAX_TOKEN_LENGTH) : undefined;
  if (inHeader && inBody) throw new OAuthError("invalid_request", "Send the access token in one place only.");
  return inHeader ?? inBody;
}
