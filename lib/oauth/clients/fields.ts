import { z } from "zod";
import { clients } from "@/db/realm/clients";
import { clearable, line, listOf, printable, slug, timestamp } from "@/lib/platform/validation";
import { GRANT_TYPES, MAX_ACCESS_TOKEN_SECONDS } from "./client";
import { redirectUri } from "./redirect-uris";

export const clientFields = z.strictObject({
  clientId: z.string().regex(/^[!-~]{1,255}$/, "Use 1 to 255 ASCII characters, without spaces."),
  displayName: line(),
  secret: printable(512)
    .min(16)
    .nullable()
    .describe("A secret of your own. A client without one is public; null makes it so."),
  isPublic: z
    .boolean()
    .describe("False without a secret gives the client one that nobody knows, until it is replaced."),
  grantTypes: listOf(z.enum(GRANT_TYPES)),
  redirectUris: listOf(redirectUri),
  postLogoutRedirectUris: listOf(redirectUri),
  scopes: listOf(line(), 200),
  apps: listOf(slug),
  serviceAccount: clearable(line()).describe("By name. Whom the client acts as in the client_credentials grant."),
  consent: z.enum(clients.consent.enumValues).describe("Whether users are asked before the client gets access."),
  requirePkce: z.boolean().describe("Public clients always need PKCE."),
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
  isPublic: z.boolean(),
  grantTypes: strings,
  redirectUris: strings,
  postLogoutRedirectUris: strings,
  scopes: strings,
  apps: strings,
  serviceAccount: z.string().nullable(),
  consent: clientFields.shape.consent,
  requirePkce: z.boolean(),
  accessTokenFormat: clientFields.shape.accessTokenFormat,
  accessTokenSeconds: z.int(),
  refreshGraceSeconds: z.int(),
  isActive: z.boolean(),
  createdAt: timestamp,
});
