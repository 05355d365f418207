import { and, desc, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { onlyRow } from "@/db/database";
import { auditEvents } from "@/db/realm/by-hand/audit-events";
import { loginProviders } from "@/db/realm/federation";
import { withOrganizations } from "@/lib/directory/organizations/organization";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Reading } from "@/lib/operations/work";
import { identifier, timestamp } from "@/lib/platform/validation";
import { issuerWarnings } from "./issuer";
import { type Provider, requireProvider, urlsOf } from "./provider";
import { describeCertificate } from "./saml/certificates";

const text = z.string().nullable();

export const providerView = z.object({
  id: z.string(),
  slug: z.string(),
  name: z.string(),
  organization: text,
  organizationId: text,
  kind: z.enum(loginProviders.kind.enumValues),
  issuer: z.string(),
  clientId: text,
  hasSecret: z.boolean(),
  scopes: z.array(z.string()),
  introducedBy: z
    .enum(["document", "registration"])
    .nullable()
    .describe("How the upstream knows us, without a client ID."),
  signInUrl: text,
  metadataUrl: text,
  certificates: z.array(z.string()),
  certificateDetails: z.array(z.object({ subject: z.string(), expiresAt: timestamp, fingerprint: z.string() })),
  urls: z
    .object({ callback: z.string(), metadata: z.string(), document: z.string() })
    .describe("To enter at the upstream. For SAML, metadata is also our entity ID."),
  domains: z.array(z.string()),
  mapping: z.record(z.string(), z.string().optional()),
  showsButton: z.boolean(),
  createsUsers: z.boolean(),
  linksByEmail: z.boolean(),
  feedsGroups: z.boolean(),
  isActive: z.boolean(),
  warnings: z.array(z.string()).describe("About users whose links a change of issuer has broken."),
  createdAt: timestamp,
});

export async function presentProviders({ realm, db }: Reading, found: Provider[]) {
  const warnings = new Map<string, string[]>();
  for (const provider of found) warnings.set(provider.id, await issuerWarnings(db, provider));
  return (await withOrganizations(db, found)).map((provider) => ({
    ...provider,
    warnings: warnings.get(provider.id) ?? [],
    hasSecret: provider.sealedSecret !== null,
    introducedBy: provider.registration?.way ?? null,
    certificateDetails: provider.certificates.map(describeCertificate),
    urls: urlsOf(realm, provider),
  }));
}

const listing = defineListing({
  table: loginProviders,
  sorts: { name: sql`lower(${loginProviders.name})` },
  defaultSort: "name",
  search: [loginProviders.name, loginProviders.slug, loginProviders.issuer],
});

const READS = { permission: "login-provider:read" as const, inPortal: ["sso:read" as const] };

export const listLoginProviders = defineQuery({
  ...READS,
  summary: "List login providers",
  route: "GET /login-providers",
  input: listing.input.extend({ organizationId: identifier.optional() }),
  output: pageOf(providerView),
  async run(reading, { organizationId: asked, ...input }) {
    const organizationId = reading.caller.portal?.organizationId ?? asked;
    const page = await listing.read(
      reading,
      input,
      organizationId ? eq(loginProviders.organizationId, organizationId) : undefined,
    );
    return { ...page, items: await presentProviders(reading, page.items) };
  },
});

export const getLoginProvider = defineQuery({
  ...READS,
  summary: "Get a login provider, with its latest failures",
  route: "GET /login-providers/{id}",
  input: byId,
  output: providerView.extend({
    failures: z.array(z.object({ id: z.string(), createdAt: timestamp, reason: z.string() })),
  }),
  async run(reading, { id }) {
    const provider = onlyRow(await presentProviders(reading, [await requireProvider(reading, id)]));
    const failures = await reading.db
      .select({
        id: auditEvents.id,
        createdAt: auditEvents.createdAt,
        reason: sql<string>`${auditEvents.metadata} ->> 'reason'`,
      })
      .from(auditEvents)
      .where(and(eq(auditEvents.targetId, id), eq(auditEvents.action, "login_provider.failed")))
      .orderBy(desc(auditEvents.position))
      .limit(5);
    return { ...provider, failures };
  },
});
