import { OAuthError, toOAuthError } from "@/lib/oauth/errors";
import { oauthErrorReply } from "@/lib/oauth/protocol-endpoint";
import { toAppError } from "@/lib/platform/errors";
import { problemReply } from "@/lib/platform/http/problem";
import { reportError } from "@/lib/platform/log";

export const problemFailure = (error: unknown, id: string) => problemReply(reportError(error, id), id);

export const oauthFailure = (error: unknown, id: string) =>
  toAppError(error).code === "not_found" ? problemFailure(error, id) : oauthErrorReply(toOAuthError(error, id), true);

export function registrationFailure(error: unknown, id: string) {
  const { code, message, details } = toAppError(error);
  if (code !== "too_large") return oauthFailure(error, id);
  return oauthErrorReply(
    new OAuthError("invalid_client_metadata", message, { status: 413, headers: details.headers }),
    true,
  );
}
