import { and, eq, isNotNull, sql } from "drizzle-orm";
import { z } from "zod";
import { loginProviders } from "@/db/realm/federation";
import { organizationDomains, organizations } from "@/db/realm/organizations";
import type { Organization } from "@/lib/access/active-organization";
import { lockAccess } from "@/lib/access/lock";
import type { Work } from "@/lib/operations/work";
import { isInRanges, parseRange } from "@/lib/platform/addresses";
import { fieldError } from "@/lib/platform/errors";
import { addressRange, listOf } from "@/lib/platform/validation";
import { geoSettings } from "@/lib/realms/settings/risk";
import { LEVELS, type Settings } from "@/lib/realms/settings/schema";

const minutes = z.int().min(0).max(525_600);

export const policySchema = z.strictObject({
  idleMinutes: minutes.describe("As the realm's, for this and the next two; 0 inherits. The shorter one counts."),
  absoluteMinutes: minutes,
  refreshWindowMinutes: minutes,
  require: z.enum(LEVELS).describe("What a sign-in must prove, if that is more than the realm and the app ask."),
  requireSso: z.boolean().describe("Members must have signed in through one of the organization's providers."),
  allowedNetworks: listOf(addressRange, 500).describe("Empty for any."),
  blockedCountries: geoSettings.shape.countries,
});

export type OrganizationPolicy = z.output<typeof policySchema>;

const NO_POLICY: OrganizationPolicy = {
  idleMinutes: 0,
  absoluteMinutes: 0,
  refreshWindowMinutes: 0,
  require: "any",
  requireSso: false,
  allowedNetworks: [],
  blockedCountries: [],
};

export const policyOf = ({ policy }: Pick<Organization, "policy">): OrganizationPolicy => ({ ...NO_POLICY, ...policy });

export const admitsNetwork = ({ allowedNetworks }: OrganizationPolicy, ip: string) =>
  !allowedNetworks.length ||
  isInRanges(
    ip,
    allowedNetworks.map((text) => parseRange(text)).filter((range) => range !== undefined),
  );

/** The realm's limits, with those of the organization where they are shorter. */
export function limitsWithin(
  realm: Settings["sessions"],
  organization: Pick<Organization, "policy"> | undefined,
): Settings["sessions"] {
  if (!organization) return realm;
  const policy = policyOf(organization);
  const shorter = (name: "idleMinutes" | "absoluteMinutes" | "refreshWindowMinutes") =>
    realm[name] && policy[name] ? Math.min(realm[name], policy[name]) : realm[name] || policy[name];
  return {
    ...realm,
    idleMinutes: shorter("idleMinutes"),
    absoluteMinutes: shorter("absoluteMinutes"),
    refreshWindowMinutes: shorter("refreshWindowMinutes"),
  };
}

/** Call before changing the policy, a provider or a domain. The change must not newly leave SSO required but impossible. */
export async function keepSsoPossible({ db, finalChecks }: Work, id: string): Promise<void> {
  const rule = `single sign-on of ${id}`;
  if (finalChecks.has(rule)) return;
  await lockAccess(db);
  const requiresSso = and(eq(organizations.id, id), sql`${organizations.policy} -> 'requireSso' = 'true'`);
  const isActiveProvider = and(eq(loginProviders.organizationId, id), eq(loginProviders.isActive, true));
  const isVerifiedDomain = and(eq(organizationDomains.organizationId, id), isNotNull(organizationDomains.verifiedAt));
  const isLockedOut = async () =>
    (await db.$count(organizations, requiresSso)) > 0 &&
    !((await db.$count(loginProviders, isActiveProvider)) && (await db.$count(organizationDomains, isVerifiedDomain)));
  if (await isLockedOut()) return;
  finalChecks.set(rule, async () => {
    if (await isLockedOut())
      throw fieldError(
        "policy.requireSso",
        "Single sign-on can only be required with an active login provider and a verified domain.",
        "protected",
      );
  });
}

/** Refuses a policy change from the portal that would lock out the caller, to whom the policy also applies. */
export async function assertStillAdmitted(
  { db, caller }: Work,
  id: string,
  policy: OrganizationPolicy,
  changes: Partial<OrganizationPolicy>,
): Promise<void> {
  const ip = caller.peer?.ip ?? "";
  if (!admitsNetwork(policy, ip))
    throw fieldError("policy.allowedNetworks", `This would shut out your own address, ${ip}.`, "protected");
  if (!changes.requireSso) return;
  const linked = await db.execute(sql`
    select from external_identities i join login_providers p on p.slug = i.provider and p.is_active
    where p.organization_id = ${id} and i.user_id = ${caller.actor.id}`);
  if (!linked.length)
    throw fieldError(
      "policy.requireSso",
      "Link the provider on your own account page first, or this could shut you out.",
      "protected",
    );
}
