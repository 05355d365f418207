import { promises as dns } from "node:dns";
import { and, eq, isNotNull } from "drizzle-orm";
import { parse as parseHost } from "tldts";
import { z } from "zod";
import type { Database } from "@/db/database";
import { organizationDomains } from "@/db/realm/organizations";
import { findRow } from "@/db/rows";
import { lockAccess } from "@/lib/access/lock";
import type { EventAction } from "@/lib/audit/catalog";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineProcedure, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { type Reading, transact, type Work } from "@/lib/operations/work";
import { AppError, fieldError, orNotFound, underField } from "@/lib/platform/errors";
import { countAttempt } from "@/lib/platform/rate-limit";
import { hostName, identifier, timestamp } from "@/lib/platform/validation";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { RealmFacts } from "@/lib/realms/realm";
import { eventIn, MANAGES_ORGANIZATIONS, requireOrganization } from "./organization";
import { keepSsoPossible } from "./policy";

export const MAX_DOMAINS = 100;

type Claim = typeof organizationDomains.$inferSelect;

const view = z.object({
  id: z.string(),
  domain: z.string(),
  verifiedAt: timestamp.nullable(),
  record: z.object({ name: z.string(), value: z.string() }).describe("The TXT record that proves it."),
});

const listing = defineListing({
  table: organizationDomains,
  sorts: { domain: organizationDomains.domain },
  defaultSort: "domain",
  search: [organizationDomains.domain],
});

const one = byId.extend({ domainId: identifier });
const WRITES = { ...MANAGES_ORGANIZATIONS, inPortal: ["sso:manage" as const, "scim:manage" as const] };

const present = ({ keyring }: RealmFacts, claim: Claim) => ({
  ...claim,
  record: { name: `_gjallar.${claim.domain}`, value: `gjallar-domain=${keyring.digest("domain proof", claim.id)}` },
});

/** The domain of an address, in its stored form. Undefined if URL parsing and a mail server would read different domains. */
export const domainOf = (email: string | null | undefined) =>
  email?.includes("@")
    ? hostName.safeParse(email.slice(email.lastIndexOf("@") + 1).replace(/[%.]$|%/, "/")).data
    : undefined;

/** The organization that has verified the address's domain, and is therefore authoritative for its accounts. */
export async function organizationAnsweringFor(
  db: Database,
  email: string | null | undefined,
): Promise<string | undefined> {
  const claim = await findRow(
    db,
    organizationDomains,
    and(eq(organizationDomains.domain, domainOf(email) ?? ""), isNotNull(organizationDomains.verifiedAt)),
  );
  return claim?.organizationId;
}

export const listDomains = defineQuery({
  summary: "List an organization's domains, verified or not",
  route: "GET /organizations/{id}/domains",
  permission: "organization:read",
  inPortal: ["sso:read", "scim:read"],
  input: listing.input.extend(byId.shape),
  output: pageOf(view),
  async run(reading, { id, ...input }) {
    await requireOrganization(reading, id);
    const page = await listing.read(reading, input, eq(organizationDomains.organizationId, id));
    return { ...page, items: page.items.map((claim) => present(reading.realm, claim)) };
  },
});

export const addDomain = defineCommand({
  ...WRITES,
  summary: "Claim a domain; it counts once it is verified",
  route: "POST /organizations/{id}/domains",
  status: 201,
  input: byId.extend({ domain: hostName }),
  output: view,
  async run(work, { id, domain }) {
    await lockAccess(work.db);
    await requireOrganization(work, id);
    return present(work.realm, await claimDomain(work, id, domain));
  },
});

export const verifyDomain = defineProcedure({
  ...WRITES,
  summary: "Verify a domain by its TXT record",
  route: "POST /organizations/{id}/domains/{domainId}/verify",
  input: one,
  output: view,
  async run(reading, input) {
    const { realm, db, caller } = reading;
    const claim = present(realm, await requireClaim(reading, input));
    if (claim.verifiedAt) return claim;
    await countAttempt(db, realmCounter(realm, "connectionTest", input.id));
    const { name, value } = claim.record;
    if (!(await textRecordsAt(name)).includes(value))
      throw new AppError(
        "invalid_input",
        `${name} has no TXT record with this value yet. A new record can take an hour to show.`,
      );
    return present(realm, await transact({ ...realm, db }, caller, (work) => markVerified(work, claim, "dns")));
  },
});

export const vouchForDomain = defineCommand({
  summary: "Count a domain as verified, without its TXT record",
  route: "POST /organizations/{id}/domains/{domainId}/vouch",
  ...MANAGES_ORGANIZATIONS,
  input: one,
  output: view,
  run: async (work, input) => present(work.realm, await markVerified(work, await requireClaim(work, input), "admin")),
});

export const removeDomain = defineCommand({
  ...WRITES,
  summary: "Remove a domain",
  route: "DELETE /organizations/{id}/domains/{domainId}",
  input: one,
  output: z.void(),
  run: async (work, input) => drop(work, await requireClaim(work, input)),
});

export async function replaceDomains(work: Work, organizationId: string, wanted: string[]): Promise<void> {
  const claims = await work.db
    .select()
    .from(organizationDomains)
    .where(eq(organizationDomains.organizationId, organizationId));
  for (const claim of claims) if (claim.verifiedAt && !wanted.includes(claim.domain)) await drop(work, claim);
  for (const [index, domain] of wanted.entries()) {
    const known = claims.find((claim) => claim.domain === domain);
    if (known?.verifiedAt) continue;
    await (async () => markVerified(work, known ?? (await claimDomain(work, organizationId, domain)), "admin"))().catch(
      underField(() => `domains[${index}]`),
    );
  }
}

async function requireClaim(reading: Reading, { id, domainId }: z.output<typeof one>): Promise<Claim> {
  await requireOrganization(reading, id);
  const isThisOne = and(eq(organizationDomains.id, domainId), eq(organizationDomains.organizationId, id));
  return orNotFound(await findRow(reading.db, organizationDomains, isThisOne), "domain");
}

async function claimDomain(work: Work, organizationId: string, domain: string): Promise<Claim> {
  const { db } = work;
  if (!parseHost(domain).domain)
    throw fieldError("domain", "Enter the part of an address after the @, such as example.com.");
  if ((await db.$count(organizationDomains, eq(organizationDomains.organizationId, organizationId))) >= MAX_DOMAINS)
    throw fieldError("domain", `An organization has at most ${MAX_DOMAINS} domains.`);
  const [claim] = await db
    .insert(organizationDomains)
    .values({ organizationId, domain })
    .onConflictDoNothing()
    .returning();
  if (!claim) throw fieldError("domain", "This domain is in the list already.", "already_exists");
  await recordAbout(work, "organization.domain_added", claim);
  return claim;
}

async function markVerified(work: Work, claim: Claim, by: "dns" | "admin"): Promise<Claim> {
  if (claim.verifiedAt) return claim;
  await lockAccess(work.db);
  if (((await organizationAnsweringFor(work.db, `@${claim.domain}`)) ?? claim.organizationId) !== claim.organizationId)
    throw fieldError("domain", "Another organization has verified this domain.", "already_exists");
  const [verified] = await work.db
    .update(organizationDomains)
    .set({ verifiedAt: new Date() })
    .where(eq(organizationDomains.id, claim.id))
    .returning();
  await recordAbout(work, "organization.domain_verified", claim, by);
  return orNotFound(verified, "domain");
}

async function drop(work: Work, claim: Claim): Promise<void> {
  await keepSsoPossible(work, claim.organizationId);
  await work.db.delete(organizationDomains).where(eq(organizationDomains.id, claim.id));
  await recordAbout(work, "organization.domain_removed", claim);
}

const recordAbout = ({ record }: Work, action: EventAction, { organizationId, domain }: Claim, by?: string) =>
  record({ action, ...eventIn(organizationId, "organization", organizationId), metadata: { name: domain, by } });

async function textRecordsAt(name: string): Promise<string[]> {
  const resolver = new dns.Resolver({ timeout: 2000, tries: 2 });
  resolver.setServers(dns.getServers());
  return (await resolver.resolveTxt(name).catch(() => [])).map((parts) => parts.join(""));
}
