import { federationApi } from "@/lib/federation/endpoints";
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
import { beginNativeEnrolment, beginNativePasskey, finishNativeEnrolment } from "@/lib/oauth/native/passkeys";
import type { Endpoint } from "@/lib/realms/realm";
import { scimApi } from "@/lib/scim/endpoint";
import { submitLogin } from "@/lib/signin/login-form";
import { accountApi } from "../account-endpoints";
import { adminApi } from "../admin/api";

/** Called without Next's router, which would cost them most of their rate. Each also has its handler in `app/`. */
export const DIRECT_ENDPOINTS = new Map<string, Endpoint>([
  ["/.well-known/openid-configuration", discovery],
  ["/.well-known/oauth-authorization-server", discovery],
  ["/.well-known/jwks.json", jwks],
  ["/connect/authorize", authorize],
  ["/connect/par", pushRequest],
  ["/connect/token", token],
  ["/connect/userinfo", userinfo],
  ["/connect/introspect", introspect],
  ["/connect/revoke", revoke],
  ["/api/account/login", submitLogin],
]);

/** The other APIs, which the entry also calls itself. A key that ends in a slash stands for the paths beneath it. */
export const DIRECT_APIS = new Map<string, Endpoint>([
  ["/api/admin/", adminApi],
  ["/api/account/", accountApi],
  ["/scim/", scimApi],
  ["/federation/", federationApi],
  ["/connect/device", authorizeDevice],
  ["/connect/logout", logout],
  ["/connect/register", register],
  ["/connect/register/", manageRegistration],
  ["/connect/passkey/begin", beginNativePasskey],
  ["/connect/passkey/enroll", finishNativeEnrolment],
  ["/connect/passkey/enroll/begin", beginNativeEnrolment],
]);

export function directApiFor(path: string): Endpoint | undefined {
  // Next redirects such a path to the one without the slash.
  if (path.endsWith("/")) return undefined;
  for (const [key, api] of DIRECT_APIS) if (key.endsWith("/") ? path.startsWith(key) : path === key) return api;
  return undefined;
}
