import type { SessionLimit } from "@/lib/sessions/lifetime";
import { VIOLATIONS, type Violation } from "@/lib/signin/organizations/gates";

/** Why a user may not access an app. Apps see `code` as `error_code`, so a released code never changes. */
export type Reason =
  | { source: "account"; code: keyof typeof OF_ACCOUNT; message: string }
  | { source: "realm"; code: keyof typeof OF_REALM; message: string }
  | { source: "organization"; code: Violation; message: string };

const OF_ACCOUNT = {
  disabled: "The account is disabled.",
  deleted: "The account has been deleted.",
  not_a_member: "The user is not an active member of the organization.",
};

const OF_REALM = {
  policy_violation_session_absolute: "The sign-in is older than the realm allows; sign in again.",
  policy_violation_session_idle: "The session has been idle for longer than the realm allows; sign in again.",
  policy_violation_session_refresh_window: "The refresh tokens are older than the realm allows; sign in again.",
  policy_violation_mfa_required: "A stronger sign-in is required now; sign in again.",
} satisfies Record<SessionLimit | "policy_violation_mfa_required", string>;

export const accountReason = (code: keyof typeof OF_ACCOUNT): Reason => ({
  source: "account",
  code,
  message: OF_ACCOUNT[code],
});

/** For a rule of the realm or of an app. */
export const realmReason = (code: keyof typeof OF_REALM): Reason => ({
  source: "realm",
  code,
  message: OF_REALM[code],
});

export const organizationReason = (code: Violation): Reason => ({
  source: "organization",
  code,
  message: VIOLATIONS[code],
});

export const REASON_CODES = Object.keys({ ...OF_ACCOUNT, ...OF_REALM, ...VIOLATIONS });
