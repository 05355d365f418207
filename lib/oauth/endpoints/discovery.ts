import { LOCALES } from "@/lib/i18n/locale";
import { json } from "@/lib/platform/http/message";
import { ASYMMETRIC_ALGORITHMS } from "@/lib/platform/public-keys";
import { appAtHost, originFor, settingsFor } from "@/lib/realms/apps";
import type { RealmFacts } from "@/lib/realms/realm";
import { ACR } from "@/lib/sessions/assurance";
import { RESPONSE_MODES } from "../authorization/destination";
import { PROMPTS } from "../authorization/request";
import { catalogOf } from "../catalog";
import { AUTH_METHOD_NAMES, CONFIDENTIAL_METHODS } from "../clients/auth-methods";
import { GRANT_TYPES, MFA_GRANT_TYPE, STANDARD_GRANT_TYPES } from "../clients/client";
import { acceptsDocuments } from "../documents/url";
import { issuerOf } from "../issuer";
import { hasNativeGrants } from "../native/app";
import { protocolEndpoint } from "../protocol-endpoint";

export const endpointsOf = (origin: string) => ({
  authorization_endpoint: `${origin}/connect/authorize`,
  token_endpoint: `${origin}/connect/token`,
  userinfo_endpoint: `${origin}/connect/userinfo`,
  introspection_endpoint: `${origin}/connect/introspect`,
  revocation_endpoint: `${origin}/connect/revoke`,
  end_session_endpoint: `${origin}/connect/logout`,
  pushed_authorization_request_endpoint: `${origin}/connect/par`,
  device_authorization_endpoint: `${origin}/connect/device`,
  jwks_uri: `${origin}/.well-known/jwks.json`,
});

export const grantTypesOf = (realm: RealmFacts) =>
  hasNativeGrants(realm) ? [...GRANT_TYPES, MFA_GRANT_TYPE] : STANDARD_GRANT_TYPES;

/** OpenID Connect Discovery and RFC 8414 in one document. It advertises only what works. */
export const discovery = protocolEndpoint({ methods: ["GET", "HEAD"], cors: true }, async (realm, request) => {
  const app = appAtHost(realm, request.host);
  const takesRegistrations = settingsFor(realm, app).dcr.mode !== "disabled";
  const takesDocuments = acceptsDocuments(realm);
  // Some agents request every advertised scope, so a realm with dynamic clients lists only the scopes open to them (RFC 8414 §2).
  const scopes = [...(await catalogOf(realm)).scopes.values()].filter(
    (scope) => scope.allowDynamicClients || !(takesRegistrations || takesDocuments),
  );
  const document = {
    issuer: issuerOf(realm, request),
    ...endpointsOf(realm.origin),
    registration_endpoint: takesRegistrations ? `${originFor(realm, app)}/connect/register` : undefined,
    client_id_metadata_document_supported: takesDocuments || undefined,
    scopes_supported: scopes.map(({ name }) => name),
    response_types_supported: ["code"],
    response_modes_supported: RESPONSE_MODES,
    grant_types_supported: grantTypesOf(realm),
    code_challenge_methods_supported: ["S256"],
    prompt_values_supported: PROMPTS,
    subject_types_supported: ["public"],
    id_token_signing_alg_values_supported: ["RS256"],
    token_endpoint_auth_methods_supported: AUTH_METHOD_NAMES,
    revocation_endpoint_auth_methods_supported: AUTH_METHOD_NAMES,
    introspection_endpoint_auth_methods_supported: Object.keys(CONFIDENTIAL_METHODS),
    token_endpoint_auth_signing_alg_values_supported: ASYMMETRIC_ALGORITHMS,
    revocation_endpoint_auth_signing_alg_values_supported: ASYMMETRIC_ALGORITHMS,
    introspection_endpoint_auth_signing_alg_values_supported: ASYMMETRIC_ALGORITHMS,
    dpop_signing_alg_values_supported: ASYMMETRIC_ALGORITHMS,
    backchannel_logout_supported: true,
    backchannel_logout_session_supported: true,
    acr_values_supported: Object.values(ACR),
    ui_locales_supported: LOCALES,
    claims_supported: [
      ...["iss", "sub", "aud", "exp", "iat", "nonce", "sid", "auth_time", "acr", "amr", "groups", "resource_access"],
      ...["name", "given_name", "family_name", "preferred_username", "updated_at", "email", "email_verified"],
      ...["act_org", "act_org_slug", "roles", "permissions"],
    ],
    claims_parameter_supported: false,
    request_parameter_supported: false,
    // Unlike the two above, this one counts as true when it is absent.
    request_uri_parameter_supported: false,
    authorization_response_iss_parameter_supported: true,
  };
  return json(document, 200, { "cache-control": "public, max-age=60" });
});
