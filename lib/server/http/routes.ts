import { federationApi } from "@/lib/federation/endpoints";
import { MAX_RESPONSE_BYTES } from "@/lib/federation/saml/protocol";
import { authorize } from "@/lib/oauth/endpoints/authorize";
import { authorizeDevice } from "@/lib/oauth/endpoints/device";
import { discovery } from "@/lib/oauth/endpoints/discovery";
import { introspect } from "@/lib/oauth/endpoints/introspect";
import { jwks } from "@/lib/oauth/endpoints/jwks";
import { logout } from "@/lib/oauth/endpoints/logout";
import { manageRegistration } from "@/lib/oauth/endpoints/manage-registration";
import { pushRequest } from "@/lib/oauth/endpoints/par";
import { register } from "@/lib/oauth/endpoints/register";
import { revoke } from "@/lib/oauth/endpoints/revoke";
import { token } from "@/lib/oauth/endpoints/token";
import { userinfo } from "@/lib/oauth/endpoints/userinfo";
import { appInfo } from "@/lib/oauth/native/app-info";
import { beginNativeEnrolment, beginNativePasskey, finishNativeEnrolment } from "@/lib/oauth/native/passkeys";
import { accountPage } from "@/lib/pages/account/account";
import { deleteAccountPage } from "@/lib/pages/account/delete";
import { emailPage } from "@/lib/pages/account/email";
import { passwordPage } from "@/lib/pages/account/password";
import { serveAsset } from "@/lib/pages/assets";
import { bootstrapPage } from "@/lib/pages/bootstrap";
import { confirmEmailPage } from "@/lib/pages/confirm-email";
import { consentPage } from "@/lib/pages/consent";
import { devicePage } from "@/lib/pages/device";
import { donePage } from "@/lib/pages/done";
import { forgotPasswordPage } from "@/lib/pages/forgot-password";
import { homePage } from "@/lib/pages/home";
import { invitationPage } from "@/lib/pages/invitation";
import { mailCodePage } from "@/lib/pages/login/code";
import { mailLoginPage } from "@/lib/pages/login/email";
import { loginPage } from "@/lib/pages/login/login";
import { ssoPage } from "@/lib/pages/login/sso";
import { logoutPage } from "@/lib/pages/logout";
import { organizationPage } from "@/lib/pages/organization";
import { notFoundPage } from "@/lib/pages/page";
import { portalLinkPage } from "@/lib/pages/portal-link";
import { cancelRecoveryPage } from "@/lib/pages/recovery/cancel";
import { recoveryPage } from "@/lib/pages/recovery/recovery";
import { confirmSignUpPage } from "@/lib/pages/register/confirm";
import { registerPage } from "@/lib/pages/register/register";
import { authenticatorSetupPage } from "@/lib/pages/setup/authenticator";
import { passkeySetupPage } from "@/lib/pages/setup/passkey";
import { recoveryCodesPage } from "@/lib/pages/setup/recovery-codes";
import { verifyPage } from "@/lib/pages/verify/verify";
import { welcomePage } from "@/lib/pages/welcome";
import { ECHO_PATH } from "@/lib/platform/http/echo";
import type { PlainRequest, Reply } from "@/lib/platform/http/message";
import { brandFiles } from "@/lib/realms/brand-files";
import type { Endpoint, Realm } from "@/lib/realms/realm";
import { realmForHost } from "@/lib/realms/resolve";
import { scimApi } from "@/lib/scim/endpoint";
import { scimErrorReply } from "@/lib/scim/errors";
import { submitLogin } from "@/lib/signin/login-form";
import { appleAssociation, assetLinks, relatedOrigins } from "@/lib/signin/passkeys/association-files";
import { accountApi } from "../account-endpoints";
import { adminApi } from "../admin/api";
import { appInviteCodes } from "../admin/app-invite-codes";
import { appRoutes } from "../admin/app-routes";
import { authorizeManifest, manifestApi } from "../admin/manifest-api";
import { MAX_FORM_BYTES } from "./body";
import { oauthFailure, problemFailure, registrationFailure } from "./failure";
import { echo, liveness, metrics, type Probe, readiness } from "./probes";
import { assertFitForApi, assertReadablePath } from "./to-next";

const MB = 2 ** 20;

export interface Route {
  /** A string is an exact path. Patterns are tried in the table's order, after the exact paths. */
  path: string | RegExp;
  /** Its `route` in the metrics. Callers choose paths, so a path cannot be the label. */
  label: string;
  /** Answers for the node itself, on any host. No realm is looked for. */
  probe?: Probe;
  findRealm(request: PlainRequest): Promise<Realm | undefined>;
  /** Absent where Next answers. */
  endpoint?: Endpoint;
  /** What Next has for the path. The protocol's route handlers are used only without `GJALLAR_DIRECT_ENDPOINTS`. */
  inNext?: "page" | "route handler" | "file";
  maxBodyBytes: number;
  /** Runs before the body is read, and may refuse the request. */
  beforeBody?(realm: Realm, request: PlainRequest): Promise<unknown>;
  /** The reply to a request that fails before it reaches the endpoint, in the format that its caller reads. */
  failure(error: unknown, requestId: string): Reply;
  /** People navigate to it, so a caller that accepts HTML is refused with a page. */
  isForPeople?: boolean;
  /** Each event that it records names the request, so the follower need not look after the other requests. */
  reportsEvents?: boolean;
  /** Logged only at the level `debug`. */
  isQuiet?: boolean;
}

const route = (path: Route["path"], more: Partial<Route>): Route => ({
  ...{ path, label: "other", maxBodyBytes: MAX_FORM_BYTES, failure: problemFailure },
  findRealm: ({ host }) => realmForHost(host),
  ...more,
});

const checked =
  (check: (request: PlainRequest) => void, endpoint: Endpoint): Endpoint =>
  (realm, request) => {
    check(request);
    return endpoint(realm, request);
  };

const page = (path: Route["path"], endpoint: Endpoint, more?: Partial<Route>) =>
  route(path, { endpoint, reportsEvents: true, isForPeople: true, ...more });

const api = (path: Route["path"], endpoint: Endpoint, more?: Partial<Route>) =>
  route(path, { endpoint: checked(assertFitForApi, endpoint), ...more });

const PROTOCOL = { label: "/connect", inNext: "route handler", failure: oauthFailure } as const;

/** The endpoints that are called most. Each has a label of its own. */
const hot = (path: string, endpoint: Endpoint, more: Partial<Route> = PROTOCOL) =>
  page(path, endpoint, { isForPeople: false, ...more, label: path });

const FOR_PEOPLE = { isForPeople: true };
const HEALTH = { label: "/health", isQuiet: true };
const WELL_KNOWN = { inNext: "route handler" } as const;
const REGISTRATION = { ...PROTOCOL, failure: registrationFailure };
const MANIFEST = { label: "/api/admin", maxBodyBytes: 64 * MB, beforeBody: authorizeManifest };
const SCIM = { label: "/scim", failure: scimErrorReply };

const unknownPath = checked(({ path }) => assertReadablePath(path), notFoundPage);

/** Every path that Gjallar answers. */
export const ROUTES: Route[] = [
  route("/health/live", { ...HEALTH, probe: liveness }),
  route("/health/ready", { ...HEALTH, probe: readiness }),
  route(ECHO_PATH, { ...HEALTH, probe: echo }),
  route("/metrics", { probe: metrics }),

  hot("/.well-known/openid-configuration", discovery, WELL_KNOWN),
  hot("/.well-known/oauth-authorization-server", discovery, WELL_KNOWN),
  hot("/.well-known/jwks.json", jwks, WELL_KNOWN),
  hot("/connect/authorize", authorize, { ...PROTOCOL, ...FOR_PEOPLE }),
  hot("/connect/par", pushRequest),
  hot("/connect/token", token),
  hot("/connect/userinfo", userinfo),
  hot("/connect/introspect", introspect),
  hot("/connect/revoke", revoke),
  api("/connect/device", authorizeDevice, PROTOCOL),
  api("/connect/logout", logout, { ...PROTOCOL, ...FOR_PEOPLE }),
  api("/connect/register", register, REGISTRATION),
  api(/^\/connect\/register\/./, manageRegistration, REGISTRATION),
  api("/connect/passkey/begin", beginNativePasskey, PROTOCOL),
  api("/connect/passkey/enroll", finishNativeEnrolment, PROTOCOL),
  api("/connect/passkey/enroll/begin", beginNativeEnrolment, PROTOCOL),
  page(/^\/connect\//, unknownPath, { label: "/connect", failure: oauthFailure }),
  api("/.well-known/webauthn", relatedOrigins),
  api("/.well-known/assetlinks.json", assetLinks),
  api("/.well-known/apple-app-site-association", appleAssociation),

  hot("/api/account/login", submitLogin, FOR_PEOPLE),
  api(/^\/api\/account\//, accountApi, { ...FOR_PEOPLE, label: "/api/account" }),
  api("/api/admin/manifest/plan", manifestApi, MANIFEST),
  api("/api/admin/manifest/apply", manifestApi, MANIFEST),
  api(/^\/api\/admin\//, adminApi, { label: "/api/admin", maxBodyBytes: MB }),
  api("/api/app-info", appInfo),
  api(/^\/api\/app(\/[^/]+)?$/, appRoutes, { maxBodyBytes: MB }),
  api(/^\/api\/app\/[^/]+\/invite-codes$/, appInviteCodes),
  api(/^\/api\/brand\/[^/]+$/, brandFiles, { reportsEvents: true }),
  // Okta sends a whole group at once, and 50,000 members take 4 MB.
  api(/^\/scim\/v2\/Groups/i, scimApi, { ...SCIM, maxBodyBytes: 8 * MB }),
  api(/^\/scim\//, scimApi, SCIM),
  api(/^\/federation\//, federationApi, { ...FOR_PEOPLE, label: "/federation", maxBodyBytes: MAX_RESPONSE_BYTES }),

  page("/", homePage),
  page("/account", accountPage),
  page("/account/delete", deleteAccountPage),
  page("/account/email", emailPage),
  page("/account/password", passwordPage),
  page("/bootstrap", bootstrapPage),
  page("/confirm-email", confirmEmailPage),
  page("/consent", consentPage),
  page("/device", devicePage),
  page("/done", donePage),
  page("/forgot-password", forgotPasswordPage),
  page("/invitation", invitationPage),
  page("/login", loginPage),
  page("/login/code", mailCodePage),
  page("/login/email", mailLoginPage),
  page("/login/sso", ssoPage),
  page("/logout", logoutPage),
  page("/organization", organizationPage),
  page("/portal-link", portalLinkPage),
  page("/recovery", recoveryPage),
  page("/recovery/cancel", cancelRecoveryPage),
  page("/register", registerPage),
  page("/register/confirm", confirmSignUpPage),
  page("/setup/authenticator", authenticatorSetupPage),
  page("/setup/passkey", passkeySetupPage),
  page("/setup/recovery-codes", recoveryCodesPage),
  page("/verify", verifyPage),
  page("/welcome", welcomePage),
  // A native app's magic link, opened where the app is not installed, signs in the browser.
  page("/app-link", welcomePage),
  page("/assets/pages.css", serveAsset("pages.css"), { isQuiet: true }),
  page("/assets/pages.js", serveAsset("pages.js"), { isQuiet: true }),

  route(/^\/admin(\/|$)/, { ...FOR_PEOPLE, label: "/admin", inNext: "page", maxBodyBytes: MB }),
  route(/^\/portal\//, { ...FOR_PEOPLE, label: "/portal", inNext: "page", maxBodyBytes: MB }),
  route("/api/console/changes", { inNext: "route handler" }),
  route(/^\/(_next\/|__nextjs|icon\.svg$)/, {
    label: "/_next",
    inNext: "file",
    isQuiet: true,
    reportsEvents: true,
  }),
];

const UNKNOWN = page(/./, unknownPath);
const exact = new Map(ROUTES.map((one) => [one.path, one]));
const patterns = ROUTES.filter(({ path }) => path instanceof RegExp);

export const routeFor = (path: string): Route =>
  exact.get(path) ?? patterns.find((one) => (one.path as RegExp).test(path)) ?? UNKNOWN;
