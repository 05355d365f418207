import { z } from "zod";
import { clients } from "@/db/realm/clients";
import { outboundUrl } from "@/lib/platform/outbound/url";
import { publicKeySet } from "@/lib/platform/public-keys";
import { clearable, line, listOf, printable, slug, timestamp } from "@/lib/platform/validation";
import { GRANT_TYPES, MAX_ACCESS_TOKEN_SECONDS } from "./client";
import { anyRedirectUri } from "./redirect-uris";

export const clientFields = z.strictObject({
  clientId: z.string().regex(/^[!-~]{1,255}$/, "Use 1 to 255 ASCII characters, without spaces."),
  displayName: line(),
  secret: printable(512).min(16).nullable().describe("A secret of your own. Null removes it."),
  isPublic: z
    .boolean()
    .describe(
      "True without a secret and keys. False without either gives the client one that nobody knows, until it is replaced.",
    ),
  jwks: publicKeySet.nullable().describe("The client's public keys, for private_key_jwt."),
  jwksUri: clearable(outboundUrl).describe("Where to fetch them from instead."),
  grantTypes: listOf(z.enum(GRANT_TYPES)),
  redirectUris: listOf(anyRedirectUri),
  postLogoutRedirectUris: listOf(anyRedirectUri),
  allowsHttp: z.boolean().describe("Those two may be plain http to other hosts than localhost."),
  backchannelLogoutUri: clearable(outboundUrl).describe("Is sent a logout token when a session ends."),
  scopes: listOf(line(), 200),
  defaultScopes: listOf(line(), 200).describe("Those of its scopes that it gets without asking."),
  apps: listOf(slug),
  serviceAccount: clearable(line()).describe("By name. Whom the client acts as in the client_credentials grant."),
  consent: z.enum(clients.consent.enumValues).describe("Whether users are asked before the client gets access."),
  organizationMode: z
    .enum(clients.organizationMode.enumValues)
    .describe(
      "The user's own or their pick; the same, refusing users without one; only one that the request names; or none.",
    ),
  requirePkce: z.boolean().describe("Public clients always need PKCE."),
  requirePar: z.boolean().describe("Authorization requests must be pushed."),
  requireDpop: z.boolean().describe("Tokens are only issued bound to a DPoP key."),
  accessTokenFormat: z.enum(clients.accessTokenFormat.enumValues),
  accessTokenSeconds: z.int().min(1).max(MAX_ACCESS_TOKEN_SECONDS),
  refreshGraceSeconds: z.int().min(0).max(3600).describe("How long a repeated refresh gets the same answer."),
  isActive: z.boolean(),
});

export const CLIENT_DEFAULTS = {
  redirectUris: [],
  postLogoutRedirectUris: [],
  apps: [],
  consent: "explicit",
  requirePkce: false,
  accessTokenFormat: "jwt",
  accessTokenSeconds: 900,
  refreshGraceSeconds: 30,
  isActive: true,
} satisfies Partial<z.output<typeof clientFields>>;

const strings = z.array(z.string());

export const clientView = z.object({
  id: z.string(),
  clientId: z.string(),
  displayName: z.string(),
  origin: z.enum(clients.origin.enumValues),
  isPublic: z.boolean(),
  hasSecret: z.boolean(),
  jwks: z.object({ keys: z.array(z.record(z.string(), z.string().optional())) }).nullable(),
  jwksUri: z.string().nullable(),
  grantTypes: strings,
  redirectUris: strings,
  postLogoutRedirectUris: strings,
  backchannelLogoutUri: z.string().nullable(),
  scopes: strings,
  takesAnyScope: z.boolean().describe("A dynamic client that has whichever scopes are open to such clients."),
  defaultScopes: strings,
  allowsHttp: z.boolean(),
  apps: strings,
  serviceAccount: z.string().nullable(),
  consent: clientFields.shape.consent,
  organizationMode: clientFields.shape.organizationMode,
  requirePkce: z.boolean(),
  requirePar: z.boolean(),
  requireDpop: z.boolean(),
  accessTokenFormat: clientFields.shape.accessTokenFormat,
  accessTokenSeconds: z.int(),
  refreshGraceSeconds: z.int(),
  isActive: z.boolean(),
  isPending: z.boolean(),
  registration: z
    .object({
      ip: z.string(),
      mode: z.string(),
      tokenName: z.string().optional(),
      verifiedBy: z.string().optional(),
      about: z.record(z.string(), z.string()).describe("What the client says of itself."),
      contacts: strings.optional(),
    })
    .nullable(),
  document: z
    .object({
      isPinned: z.boolean(),
      isWithdrawn: z.boolean().default(false),
      about: z.record(z.string(), z.string()).optional(),
      contacts: strings.optional(),
    })
    .nullable(),
  lastUsedAt: timestamp.nullable().describe("When a dynamic client last got a token, to the minute."),
  createdAt: timestamp,
});
