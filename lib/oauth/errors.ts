import type { Reason } from "@/lib/app-access/reasons";
import { log, reportError } from "@/lib/platform/log";

const STATUS = {
  invalid_request: 400,
  invalid_client: 401,
  invalid_grant: 400,
  invalid_scope: 400,
  invalid_target: 400,
  invalid_token: 401,
  insufficient_scope: 403,
  unauthorized_client: 400,
  unsupported_grant_type: 400,
  unsupported_response_type: 400,
  access_denied: 400,
  login_required: 400,
  consent_required: 400,
  interaction_required: 400,
  mfa_required: 400,
  authorization_pending: 400,
  slow_down: 400,
  expired_token: 400,
  invalid_request_uri: 400,
  invalid_dpop_proof: 400,
  use_dpop_nonce: 400,
  invalid_client_metadata: 400,
  invalid_redirect_uri: 400,
  invalid_software_statement: 400,
  unapproved_software_statement: 400,
  registration_not_allowed: 403,
  request_not_supported: 400,
  request_uri_not_supported: 400,
  registration_not_supported: 400,
  server_error: 500,
  temporarily_unavailable: 503,
} as const;

interface Extras {
  status?: number;
  headers?: Record<string, string>;
  /** Sent as `error_code`, where the OAuth code is too coarse to act on. */
  errorCode?: string;
  /** More members of a JSON reply. */
  more?: object;
  /** What really went wrong, where the description must not tell. It goes to the log, and never to the caller. */
  reason?: string;
}

export class OAuthError extends Error {
  override readonly name = "OAuthError";
  readonly status: number;

  constructor(
    readonly code: keyof typeof STATUS,
    description: string,
    readonly extras: Extras = {},
  ) {
    // RFC 6749 §5.2 allows only these characters, and descriptions quote what the caller sent.
    super(description.replace(/[^ !#-[\]-~]/g, "?").slice(0, 300));
    this.status = extras.status ?? STATUS[code];
  }

  get fields() {
    return { error: this.code, error_description: this.message, error_code: this.extras.errorCode };
  }
}

/** Tells a client why the user is refused access to it. */
export const refusedFor = (error: OAuthError["code"], { code, message }: Reason) =>
  new OAuthError(error, message, { errorCode: code });

/** The same description whether a code or a token is unknown or another client's. */
export const notIssuedToClient = (description: string, exists: boolean) =>
  new OAuthError("invalid_grant", description, {
    reason: exists ? "It was issued to another client." : "It is unknown.",
  });

export const isOAuthError = (error: unknown): error is OAuthError =>
  error instanceof Error && error.name === "OAuthError";

export function toOAuthError(error: unknown, requestId: string): OAuthError {
  if (isOAuthError(error)) {
    if (error.extras.reason) log().info({ requestId, error: error.code, reason: error.extras.reason }, "refused");
    return error;
  }
  const { status, message, details } = reportError(error, requestId);
  const code =
    status === 500 ? "server_error" : [409, 429, 503].includes(status) ? "temporarily_unavailable" : "invalid_request";
  return new OAuthError(code, message, { status, headers: details.headers });
}
