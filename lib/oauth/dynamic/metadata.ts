import { z } from "zod";
import { toAppError } from "@/lib/platform/errors";
import { outboundUrl } from "@/lib/platform/outbound/url";
import { publicKeySet } from "@/lib/platform/public-keys";
import { line, listOf, parse, printable, refusing } from "@/lib/platform/validation";
import type { Settings } from "@/lib/realms/settings/schema";
import { hasPrivateScheme, LOOPBACK_HOSTS, redirectUri } from "../clients/redirect-uris";
import { OAuthError } from "../errors";
import { isReserved, nameProblem } from "./names";

/** The grant types that a dynamic client can have. Others are dropped, not refused, since real clients list more than they need. */
const GRANT_TYPES = ["authorization_code", "refresh_token"];

/** Metadata that is shown to admins and echoed to the client. None of it is fetched or shown to users. */
const ABOUT = [
  "client_uri",
  "logo_uri",
  "tos_uri",
  "policy_uri",
  "software_id",
  "software_version",
  "application_type",
];

/** Schemes of browsers and systems: they open a web page whose host the consent page would not show, or run a system tool. */
const SYSTEM_SCHEMES =
  /^((microsoft-edge|googlechrome|firefox|opera|brave|x-safari|search-ms|ms-(?!app))[^:]*|[^:]+-https?|smb|ssh|sms|tel):|^[^:]+:\/*https?:/i;

const words = listOf(printable(200), 50);

/** RFC 7591 §2: ways to reach those who are responsible for the client, typically email addresses. */
export const contacts = listOf(line(320), 20);
const clientName = line(80).superRefine(refusing(nameProblem));

const schema = z
  .object({
    redirect_uris: listOf(
      redirectUri
        .refine((uri) => !SYSTEM_SCHEMES.test(uri), "This scheme belongs to a browser or to the system.")
        .refine(
          (uri) => !uri.startsWith("http:") || LOOPBACK_HOSTS.includes(URL.parse(uri)?.hostname ?? ""),
          "Use https, or http on localhost, 127.0.0.1 or [::1].",
        ),
      20,
    ).min(1),
    client_name: clientName.optional(),
    contacts: contacts.optional(),
    grant_types: words
      .refine((types) => types.includes("authorization_code"), "Include authorization_code.")
      .transform((types) => GRANT_TYPES.filter((type) => types.includes(type)))
      .default(GRANT_TYPES),
    response_types: words
      .refine((types) => types.every((type) => type === "code"), "Only code is supported.")
      .optional(),
    scope: printable(2048)
      .transform((scope) => [...new Set(scope.split(" ").filter(Boolean))])
      .default([]),
    token_endpoint_auth_method: line().optional(),
    token_endpoint_auth_methods_supported: words.optional(),
    jwks: publicKeySet.optional(),
    jwks_uri: outboundUrl.startsWith("https:", "Use https.").optional(),
    require_pushed_authorization_requests: z.boolean().default(false),
    dpop_bound_access_tokens: z.boolean().default(false),
  })
  .refine(({ jwks, jwks_uri }) => !jwks || !jwks_uri, { path: ["jwks"], message: "Give jwks or jwks_uri, not both." });

const about = z.object(Object.fromEntries(ABOUT.map((name) => [name, line(2000).optional()])));

/** What a client says of itself (RFC 7591 §2), in a registration or a metadata document. */
export type Metadata = z.output<typeof schema> & { about: Record<string, string> };

export function invalidMetadata(field: string, message: string): OAuthError {
  const code = field.startsWith("redirect_uris") ? "invalid_redirect_uri" : "invalid_client_metadata";
  return new OAuthError(code, field ? `${field}: ${message}` : message);
}

/** Drops null, empty strings and empty lists, which all count as absent. */
export const withoutEmpty = (fields: object) =>
  Object.fromEntries(
    Object.entries(fields).filter(
      ([, value]) => value !== null && value !== "" && !(Array.isArray(value) && !value.length),
    ),
  );

export function readMetadata(fields: object): Metadata {
  try {
    const given = withoutEmpty(fields);
    return { ...parse(schema, given), about: parse(about, given) as Record<string, string> };
  } catch (error) {
    const [first] = toAppError(error).details.fields ?? [];
    throw first ? invalidMetadata(first.field, first.message) : error;
  }
}

/** Applies the realm's policy on names and schemes. A client that a trusted party has vouched for may use a reserved name. */
export function assertDcrPolicy(
  { reservedNames, privateSchemes }: Settings["dcr"],
  { displayName, redirectUris }: { displayName: string; redirectUris: string[] },
  isVouchedFor: boolean,
): void {
  if (!isVouchedFor && isReserved(displayName, reservedNames))
    throw invalidMetadata("client_name", "This name is reserved, or looks like one that is.");
  const index = privateSchemes ? -1 : redirectUris.findIndex(hasPrivateScheme);
  if (index >= 0) throw invalidMetadata(`redirect_uris[${index}]`, "This realm takes only https and loopback URIs.");
}

/** The columns of a client that come from its metadata, whichever way that arrived. */
export function columnsFrom(metadata: Metadata, displayName: string, usesKeys: boolean) {
  if (usesKeys && !metadata.jwks && !metadata.jwks_uri)
    throw invalidMetadata("jwks_uri", "private_key_jwt needs jwks_uri or jwks.");
  return {
    displayName,
    redirectUris: metadata.redirect_uris,
    grantTypes: metadata.grant_types,
    scopes: metadata.scope,
    takesAnyScope: !metadata.scope.length,
    jwks: (usesKeys && metadata.jwks) || null,
    jwksUri: (usesKeys && metadata.jwks_uri) || null,
    requirePar: metadata.require_pushed_authorization_requests,
    requireDpop: metadata.dpop_bound_access_tokens,
  };
}

export type MetadataColumns = ReturnType<typeof columnsFrom>;

/** The columns that no dynamic client can choose. Its token lifetimes come from the settings of the target API. */
export const FIXED_COLUMNS = {
  consent: "explicit",
  organizationMode: "automatic",
  defaultScopes: [] as string[],
  allowsHttp: false,
  requirePkce: true,
  accessTokenFormat: "jwt",
  accessTokenSeconds: 900,
  refreshGraceSeconds: 120,
  isActive: true,
} as const;
