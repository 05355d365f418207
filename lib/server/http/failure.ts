import { OAuthError, toOAuthError } from "@/lib/oauth/errors";
import { oauthErrorReply } from "@/lib/oauth/protocol-endpoint";
import { toAppError } from "@/lib/platform/errors";
import type { PlainRequest, Reply } from "@/lib/platform/http/message";
import { problemReply } from "@/lib/platform/http/problem";
import { reportError } from "@/lib/platform/log";
import { scimErrorReply } from "@/lib/scim/errors";

/** The reply to a request that failed before it reached its endpoint, in the form that its caller can read. */
export function failureReply(error: unknown, { id, path }: PlainRequest): Reply {
  if (path.startsWith("/scim/")) return scimErrorReply(error, id);
  const { code, message, details } = toAppError(error);
  if (code === "too_large" && path.startsWith("/connect/register"))
    return oauthErrorReply(
      new OAuthError("invalid_client_metadata", message, { status: 413, headers: details.headers }),
      true,
    );
  const speaksOAuth = path.startsWith("/connect/") && code !== "not_found";
  return speaksOAuth ? oauthErrorReply(toOAuthError(error, id), true) : problemReply(reportError(error, id), id);
}
