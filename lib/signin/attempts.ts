import type { Database } from "@/db/database";
import { type AuditEvent, recordEvent } from "@/lib/audit/record";
import type { Peer } from "@/lib/platform/http/message";

export const SIGN_IN_METHODS = [
  "password",
  "passkey",
  "magic_link",
  "email_code",
  "password_reset",
  "registration",
  "invitation",
  "admin_invite",
  "recovery_link",
  "recovery_request",
  "oidc",
  "saml",
  "step_up",
] as const;

export type SignInMethod = (typeof SIGN_IN_METHODS)[number];

/** Each refusal is also a key of `formErrors`. */
export type Refusal =
  | "wrong_credentials"
  | "wrong_code"
  | "passkey_refused"
  | "expired"
  | "temporary_expired"
  | "account_disabled"
  | "method_disabled"
  | "other_account"
  | "approval_pending"
  | "blocked_by_risk_policy"
  | "blocked_by_geo_policy";

type Outcome =
  Refusal | "success" | "must_change_password" | "second_factor_required" | "refused_for_app" | `upstream_${string}`;

export function recordAttempt(
  db: Database,
  peer: Peer,
  method: SignInMethod,
  outcome: Outcome,
  userId?: string,
  more?: AuditEvent["metadata"],
): Promise<void> {
  const actor = outcome === "success" ? ({ type: "user", id: userId } as const) : ({ type: "anonymous" } as const);
  return recordEvent(
    db,
    { actor, peer },
    { action: "auth.signin_attempt", userId, metadata: { method, outcome, ...more } },
  );
}

export async function refuse(
  db: Database,
  peer: Peer,
  method: SignInMethod,
  refusal: Refusal,
  userId?: string,
  more?: AuditEvent["metadata"],
) {
  await recordAttempt(db, peer, method, refusal, userId, more);
  return { refusal };
}
