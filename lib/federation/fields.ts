import { z } from "zod";
import { loginProviders } from "@/db/realm/federation";
import { MAX_DOMAINS } from "@/lib/directory/organizations/domains";
import { fieldError } from "@/lib/platform/errors";
import { outboundUrl } from "@/lib/platform/outbound/url";
import { clearable, hostName, line, listOf, printable, slug } from "@/lib/platform/validation";
import { isUpstreamError } from "./errors";
import { mappingField, withoutBlanks } from "./mapping";
import type { Provider } from "./provider";
import { certificateField, MAX_CERTIFICATES } from "./saml/certificates";
import { MAX_METADATA_BYTES, readMetadata } from "./saml/metadata";

export const providerFields = z.strictObject({
  slug,
  name: line(),
  organization: clearable(slug).describe("Null for a provider of the whole realm. It cannot be changed."),
  kind: z.enum(loginProviders.kind.enumValues),
  issuer: printable(1024).trim().describe("For SAML, the entity ID. Google and GitHub have a default."),
  tenant: z
    .guid("Enter the directory (tenant) ID, which is a GUID.")
    .toLowerCase()
    .describe("For Entra, in place of the issuer."),
  clientId: clearable(line(2000)).describe("Without one, we present our metadata document or register ourselves."),
  secret: clearable(line(2000)),
  scopes: listOf(line().regex(/^[!#-[\]-~]+$/, "A scope has no spaces or quotes."), 50),
  metadata: clearable(z.string().max(MAX_METADATA_BYTES)).describe(
    "A SAML provider's XML. It fills the issuer and the next two, and is not kept.",
  ),
  signInUrl: clearable(outboundUrl),
  certificates: listOf(certificateField, MAX_CERTIFICATES),
  metadataUrl: clearable(outboundUrl).describe("Is fetched daily, and when a signature is not known."),
  domains: listOf(hostName, MAX_DOMAINS).describe(
    "For the realm's providers: addresses at these are sent there, and count as verified.",
  ),
  mapping: mappingField,
  showsButton: z.boolean().describe("For the realm's providers: on the sign-in page."),
  createsUsers: z.boolean().describe("By default only for an organization's provider."),
  linksByEmail: z.boolean().describe("Signs in the account with the same address, if that is verified on both sides."),
  feedsGroups: z.boolean().describe("Membership scripts see its claims. By default only for the realm's providers."),
  isActive: z.boolean(),
});

type Input = Partial<z.output<typeof providerFields>>;

const OPENID = ["openid", "profile", "email"];

export const PRESETS: Record<Provider["kind"], { name: string; issuer: string; scopes: string[] }> = {
  oidc: { name: "OpenID Connect", issuer: "", scopes: OPENID },
  google: { name: "Google", issuer: "https://accounts.google.com", scopes: OPENID },
  entra: { name: "Microsoft", issuer: "", scopes: OPENID },
  github: { name: "GitHub", issuer: "https://github.com", scopes: ["read:user", "user:email"] },
  saml: { name: "SAML", issuer: "", scopes: [] },
};

/** Maps an input to columns. `tenant` and `metadata` are shorthands for other fields. */
export function columnsOf(kind: Provider["kind"], input: Input) {
  const { tenant, metadata, mapping, secret: _, organization: __, ...plain } = input;
  if (tenant && kind !== "entra") throw fieldError("tenant", "Only Entra has a tenant.");
  if (metadata && kind !== "saml") throw fieldError("metadata", "Only SAML has metadata.");
  return {
    ...plain,
    ...(plain.issuer &&
      kind !== "saml" && { issuer: plain.issuer.replace(/\/\.well-known\/openid-configuration$/, "") }),
    ...(plain.issuer && kind === "github" && { issuer: plain.issuer.replace(/\/$/, "") }),
    ...(tenant && { issuer: `https://login.microsoftonline.com/${tenant}/v2.0` }),
    ...(mapping && { mapping: withoutBlanks(mapping) }),
    ...(metadata && imported(metadata)),
  };
}

function imported(xml: string) {
  try {
    return readMetadata(xml);
  } catch (error) {
    throw isUpstreamError(error) ? fieldError("metadata", error.message) : error;
  }
}

export function assertComplete(provider: Provider): void {
  const { kind, issuer, clientId, sealedSecret, scopes, signInUrl, certificates, metadataUrl } = provider;
  const isSaml = kind === "saml";
  const isManual = isSaml && (!metadataUrl || signInUrl !== null);
  const rules: [isBroken: unknown, field: string, message: string][] = [
    [isManual && !issuer && !signInUrl, "metadata", "Give the provider's metadata, its URL, or what it says."],
    [isManual && !issuer, "issuer", "This is required."],
    [isManual && !signInUrl, "signInUrl", "This is required."],
    [isManual && !certificates.length, "certificates", "Give at least one."],
    [isSaml && (clientId || sealedSecret), "clientId", "SAML has no client."],
    [
      !isSaml && (signInUrl || metadataUrl || certificates.length),
      "kind",
      "Only SAML has a sign-in URL, metadata and certificates.",
    ],
    [kind === "entra" && !issuer, "tenant", "This is required."],
    [
      !isSaml && (!outboundUrl.safeParse(issuer).success || issuer.includes("?")),
      "issuer",
      "Enter an https URL, without a query.",
    ],
    [!isSaml && !clientId && (kind !== "oidc" || sealedSecret), "clientId", "This is required."],
    [!isSaml && kind !== "github" && !scopes.includes("openid"), "scopes", "They must include openid."],
    [
      provider.organizationId && provider.domains.length,
      "domains",
      "An organization's provider has the organization's domains.",
    ],
  ];
  const broken = rules.find(([isBroken]) => isBroken);
  if (broken) throw fieldError(broken[1], broken[2]);
}
