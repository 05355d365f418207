import { z } from "zod";
import { outboundUrl } from "@/lib/platform/outbound/url";
import { publicKeySet } from "@/lib/platform/public-keys";
import { jsonProblem } from "@/lib/platform/storable-json";
import { hostName, line, listOf, refusing } from "@/lib/platform/validation";

const MAX_DOCUMENT_KILOBYTES = 64;

/** Strictest first. */
export const MODES = ["disabled", "admin", "initial_access_token", "open"] as const;

export const CLOSABLE_SCOPES = ["profile", "email", "offline_access", "roles", "permissions", "groups"] as const;

const lifetimes = {
  accessTokenMinutes: z.int().min(1).max(1440),
  refreshTokenDays: z.int().min(1).max(365).describe("How long a refresh token lasts if it is not used."),
};

const statementIssuer = z
  .strictObject({
    issuer: line(500),
    name: line(80).optional().describe("What users are told has verified the client; the issuer, if absent."),
    jwksUri: outboundUrl.optional(),
    jwks: publicKeySet.optional(),
  })
  .refine(({ jwks, jwksUri }) => !jwks !== !jwksUri, { path: ["jwksUri"], message: "Give either jwksUri or jwks." });

export const dcrSettings = z.strictObject({
  mode: z.enum(MODES).describe("Who may register a client."),
  requireApproval: z.boolean().describe("A new client waits until an admin approves it."),
  ...lifetimes,
  unusedDays: z.int().min(1).max(3650).describe("A client that gets no token for this long is deleted."),
  perIpPerHour: z.int().min(1).max(1_000_000),
  perRealmPerDay: z.int().min(1).max(1_000_000),
  reservedNames: listOf(line(80), 500).describe("No dynamic client's name may contain one, or a look-alike of one."),
  closedScopes: listOf(z.enum(CLOSABLE_SCOPES)).describe("The built-in scopes that no dynamic client may ask for."),
  privateSchemes: z.boolean().describe("Dynamic clients may have redirect URIs such as cursor://host/callback."),
  statementIssuers: z.array(statementIssuer).max(50).describe("Whose software statements are believed."),
});

const domains = listOf(
  z
    .string()
    .overwrite((domain) => domain.trim().replace(/^\*\./, ""))
    .pipe(hostName),
  1000,
);

const pinnedDocument = z
  .looseObject({ client_id: line(2000) })
  .superRefine(refusing((document) => jsonProblem(document, MAX_DOCUMENT_KILOBYTES * 1024)));

export const cimdSettings = z.strictObject({
  enabled: z.boolean(),
  ...lifetimes,
  maxKilobytes: z.int().min(1).max(MAX_DOCUMENT_KILOBYTES),
  allowedDomains: domains.describe("With their subdomains. Empty for any."),
  blockedDomains: domains.describe("With their subdomains."),
  pinnedDocuments: z
    .array(pinnedDocument)
    .max(50)
    .refine((all) => new Set(all.map(({ client_id }) => client_id)).size === all.length, "Pin each client once.")
    .describe("Used in place of what their client_id would fetch."),
});
