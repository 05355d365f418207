import type { Registration } from "@/db/realm/dynamic-clients";
import { toAppError } from "@/lib/platform/errors";
import { bodyFields } from "@/lib/platform/http/json-body";
import type { PlainRequest } from "@/lib/platform/http/message";
import { epochSeconds } from "@/lib/platform/time";
import type { Realm } from "@/lib/realms/realm";
import type { Settings } from "@/lib/realms/settings/schema";
import { catalogOf } from "../catalog";
import { AUTH_METHOD_NAMES } from "../clients/auth-methods";
import type { ClientRow } from "../clients/client";
import { assertDcrPolicy, columnsFrom, invalidMetadata, readMetadata } from "../dynamic/metadata";
import { screened } from "../dynamic/screening";
import { fitsTemplate } from "./redirect-templates";
import { applyStatement } from "./statement";

/** The purpose that a registration access token is digested for. */
export const REGISTRATION_TOKEN = "registration access token";

export function fieldsIn(request: PlainRequest): Record<string, unknown> {
  try {
    return bodyFields(request);
  } catch (error) {
    throw invalidMetadata("", toAppError(error).message);
  }
}

/** Validates a registration or an update of one, and returns the client's columns. */
export async function checkRegistration(
  realm: Realm,
  policy: Settings["dcr"],
  given: Record<string, unknown>,
  terms: Pick<Registration, "mode" | "limits" | "ip" | "tokenName">,
  update?: { client_id: string; ip: string },
) {
  const { fields, statement, verifiedBy } = await applyStatement(realm, given);
  const metadata = readMetadata(fields);
  if (!metadata.client_name) throw invalidMetadata("client_name", "This is required.");
  // Open registration makes public clients: a secret that anyone can get proves nothing. Clients follow the reply (RFC 7591 §3.2.1).
  const authMethod = terms.mode === "open" ? "none" : (metadata.token_endpoint_auth_method ?? "client_secret_basic");
  if (!AUTH_METHOD_NAMES.includes(authMethod))
    throw invalidMetadata("token_endpoint_auth_method", `Use one of: ${AUTH_METHOD_NAMES.join(", ")}.`);
  const columns = columnsFrom(metadata, metadata.client_name, authMethod === "private_key_jwt");
  assertDcrPolicy(policy, columns, verifiedBy !== undefined);

  const { scopes: mostScopes, redirectUris: templates } = terms.limits;
  const stray = columns.redirectUris.findIndex((uri) => templates?.every((template) => !fitsTemplate(uri, template)));
  if (stray >= 0) throw invalidMetadata(`redirect_uris[${stray}]`, "The initial access token does not allow this URI.");

  // Scopes that the client cannot have are dropped, not refused.
  const catalog = await catalogOf(realm);
  const isAvailable = (name: string) =>
    catalog.scopes.get(name)?.allowDynamicClients && (!mostScopes || mostScopes.includes(name));
  const scopes = (columns.takesAnyScope ? (mostScopes ?? []) : columns.scopes).filter(isAvailable);
  const { about, contacts } = metadata;
  // The client's own `scope` is not a limit: it could replace that at will, and agents ask for more when a server tells them to.
  const context = {
    source: "registration",
    ip: terms.ip,
    verified_by: verifiedBy,
    about: { ...about, contacts },
  } as const;
  const { client: left, screenedScopes } = await screened(
    realm,
    { ...columns, scopes, takesAnyScope: !mostScopes },
    { ...context, ...update },
  );
  const registration: Registration = { ...terms, authMethod, statement, verifiedBy, about, contacts, screenedScopes };
  return { ...left, scopes: left.scopes.filter(isAvailable), registration };
}

export const wantsSecret = ({ authMethod }: Registration) => authMethod.startsWith("client_secret");

/** RFC 7591 §3.2.1. Unset fields are omitted, since clients refuse null and empty strings. */
export function registrationReply(
  realm: Realm,
  client: ClientRow,
  once: { client_secret?: string; registration_access_token: string },
) {
  return {
    ...client.registration?.about,
    client_id: client.clientId,
    client_id_issued_at: epochSeconds(client.createdAt),
    client_secret_expires_at: client.secretDigest ? 0 : undefined,
    client_name: client.displayName,
    contacts: client.registration?.contacts,
    redirect_uris: client.redirectUris,
    grant_types: client.grantTypes,
    response_types: ["code"],
    token_endpoint_auth_method: client.registration?.authMethod,
    scope: client.scopes.join(" ") || undefined,
    jwks: client.jwks ?? undefined,
    jwks_uri: client.jwksUri ?? undefined,
    require_pushed_authorization_requests: client.requirePar || undefined,
    dpop_bound_access_tokens: client.requireDpop || undefined,
    approval_pending: client.isPending || undefined,
    registration_client_uri: `${realm.origin}/connect/register/${client.clientId}`,
    software_statement: client.registration?.statement,
    ...once,
  };
}
