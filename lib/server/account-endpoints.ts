import { revokeConnectedApp } from "@/lib/account/connected-apps";
import { cancelDeletion, requestDeletion } from "@/lib/account/deletion";
import { exportOwnData } from "@/lib/account/export";
import {
  removeAuthenticator,
  renamePasskey,
  renewRecoveryCodes,
  revokePasskey,
  revokeTrustedDevice,
} from "@/lib/account/factors";
import { unlinkOwnIdentity } from "@/lib/account/identities";
import { leaveOrganization, switchOrganization } from "@/lib/account/organizations";
import { changePassword } from "@/lib/account/password";
import { changeEmail, changeProfile, withdrawProfileChange } from "@/lib/account/profile";
import { listOwnSessions, revokeSession, signOutOfEverything } from "@/lib/account/sessions";
import { beginLink, beginUpstreamSignIn, finishUpstreamSignIn } from "@/lib/federation/sign-in";
import { submitDeviceDecision } from "@/lib/oauth/device/decision";
import { submitConsent } from "@/lib/oauth/endpoints/consent";
import { submitLogout } from "@/lib/oauth/endpoints/logout";
import { selfRegistrationInfo } from "@/lib/oauth/native/app-info";
import { registerNatively, requestNativeCode, requestNativeLink } from "@/lib/oauth/native/mail-requests";
import { orNotFound } from "@/lib/platform/errors";
import type { Endpoint } from "@/lib/realms/realm";
import { handOver } from "@/lib/sessions/hand-over";
import { submitBootstrap } from "@/lib/signin/bootstrap-form";
import { declinePasskey } from "@/lib/signin/conclude";
import { forgetCodes } from "@/lib/signin/factors/recovery-codes";
import { passkeyLoginOptions, submitLogin, submitPasskeyLogin } from "@/lib/signin/login-form";
import { submitEmailConfirmation } from "@/lib/signin/mail/confirm-form";
import {
  requestMagicLink,
  requestMailCode,
  requestPasswordReset,
  requestVerification,
  submitMailCode,
} from "@/lib/signin/mail/forms";
import { submitInvitation } from "@/lib/signin/organizations/invitation-form";
import { leavePortal, submitPortalLink } from "@/lib/signin/organizations/portal";
import { submitRecoveryCancel, submitRecoveryRequest, submitRecoveryUse } from "@/lib/signin/recovery/request";
import { submitRegistration, submitSignUpConfirmation } from "@/lib/signin/registration/forms";
import { enrolOptions, submitEnrol, submitVerify, verifyOptions } from "@/lib/signin/second-step/forms";
import { submitWelcome } from "@/lib/signin/welcome-form";

/** By their path under /api/account. */
const ENDPOINTS = {
  login: submitLogin,
  logout: submitLogout,
  consent: submitConsent,
  device: submitDeviceDecision,
  welcome: submitWelcome,
  "bootstrap-admin": submitBootstrap,
  "hand-over": handOver,
  "magic-link/request": requestMagicLink,
  "email-otp/request": requestMailCode,
  "email-otp/login": submitMailCode,
  "forgot-password": requestPasswordReset,
  "passkey/login-options": passkeyLoginOptions,
  "passkey/login": submitPasskeyLogin,
  "passkey/decline": declinePasskey,
  "passkey/rename": renamePasskey,
  "passkey/revoke": revokePasskey,
  verify: submitVerify,
  "verify/options": verifyOptions,
  enrol: submitEnrol,
  "enrol/options": enrolOptions,
  "authenticator/remove": removeAuthenticator,
  "recovery-codes/renew": renewRecoveryCodes,
  "recovery-codes/saved": forgetCodes,
  "trusted-device/revoke": revokeTrustedDevice,
  "recovery/request": submitRecoveryRequest,
  "recovery/use": submitRecoveryUse,
  "recovery/cancel": submitRecoveryCancel,
  "self-registration-info": selfRegistrationInfo,
  register: submitRegistration,
  "register/verify-email": submitSignUpConfirmation,
  "native/otp/request": requestNativeCode,
  "native/magic-link/request": requestNativeLink,
  "native/register": registerNatively,
  "upstream/begin": beginUpstreamSignIn,
  "upstream/finish": finishUpstreamSignIn,
  "identity/link": beginLink,
  "identity/unlink": unlinkOwnIdentity,
  invitation: submitInvitation,
  "organization/switch": switchOrganization,
  "organization/leave": leaveOrganization,
  "portal/enter": submitPortalLink,
  "portal/leave": leavePortal,
  profile: changeProfile,
  "profile/withdraw": withdrawProfileChange,
  "email/change": changeEmail,
  "email/send-verification": requestVerification,
  "email/confirm": submitEmailConfirmation,
  password: changePassword,
  sessions: listOwnSessions,
  "session/revoke": revokeSession,
  "session/revoke-all": signOutOfEverything,
  "connected-app/revoke": revokeConnectedApp,
  export: exportOwnData,
  "deletion/request": requestDeletion,
  "deletion/cancel": cancelDeletion,
} satisfies Record<string, Endpoint>;

export type AccountPath = keyof typeof ENDPOINTS;

export const ACCOUNT_PATHS = Object.keys(ENDPOINTS);

const byPath = new Map<string, Endpoint>(
  Object.entries(ENDPOINTS).map(([path, endpoint]) => [`/api/account/${path}`, endpoint]),
);

export const accountApi: Endpoint = async (realm, request) =>
  orNotFound(byPath.get(request.path), "path")(realm, request);
