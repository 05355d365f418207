import { randomBytes, randomUUID } from "node:crypto";
import { and, eq, not, or } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { groupRoles } from "@/db/realm/access";
import { loginProviders } from "@/db/realm/federation";
import { grants } from "@/db/realm/grants";
import { members, organizations } from "@/db/realm/organizations";
import { groupMembers, groups } from "@/db/realm/principals";
import { scimDirectories } from "@/db/realm/scim";
import { insertRow } from "@/db/rows";
import type { Organization } from "@/lib/access/active-organization";
import { replaceDefaultGroup } from "@/lib/access/default-groups";
import { lockAccess } from "@/lib/access/lock";
import { entityEvent } from "@/lib/audit/record";
import type { Caller } from "@/lib/operations/caller";
import { defineCommand } from "@/lib/operations/operation";
import type { OrganizationPermission } from "@/lib/operations/organization-permissions";
import { assertUnused, byId, changesTo, chosenId, confirmableById } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { fieldError } from "@/lib/platform/errors";
import { slugFrom } from "@/lib/platform/slug";
import { hostName, line, listOf, slug } from "@/lib/platform/validation";
import { findOrganizationBySlug, organizationBranding } from "@/lib/realms/organization-brand";
import { revokeGrants } from "@/lib/sessions/end";
import { endSignInsThrough } from "@/lib/sessions/end-many";
import { forgetIdentitiesAt } from "../users/identities";
import { MAX_DOMAINS, replaceDomains } from "./domains";
import { memberList, replaceMemberships } from "./members";
import { aboutMember, enrol } from "./membership";
import { describeOrganization, eventIn, MANAGES_ORGANIZATIONS, showOrganization, wholeView } from "./organization";
import { assertStillAdmitted, keepSsoPossible, policySchema } from "./policy";
import { OWNER } from "./rank";
import { signOutDirectoryUsers } from "./sign-out";

const fields = z.strictObject({
  slug,
  name: line(),
  branding: organizationBranding.partial().optional(),
  policy: policySchema.partial().optional(),
  domains: listOf(hostName, MAX_DOMAINS).optional().describe("Replaces the verified domains. You vouch for them."),
  members: memberList.optional(),
});

/** The permission that each field requires in the portal. Only the realm's admins can change the other fields. */
const IN_PORTAL: Record<string, OrganizationPermission> = {
  name: "organizations:manage",
  branding: "organizations:manage",
  policy: "security:manage",
};

export const createOrganization = defineCommand({
  summary: "Create an organization",
  route: "POST /organizations",
  status: 201,
  ...MANAGES_ORGANIZATIONS,
  input: fields.extend({ id: chosenId, slug: slug.optional().describe("Made from the name, if absent.") }),
  output: wholeView,
  async run(work, { domains = [], members: given = [], ...input }) {
    const { id } = await insertOrganization(work, input);
    await replaceDomains(work, id, domains);
    await replaceMemberships(work, id, given);
    return showOrganization(work, id);
  },
});

async function insertOrganization(
  work: Work,
  input: Pick<Organization, "name"> & Partial<Organization>,
): Promise<Organization> {
  const { db, record } = work;
  const id = input.id ?? randomUUID();
  await keepSsoPossible(work, id);
  const values = { ...input, id, slug: input.slug ?? (await freeSlug(db, input.name)) };
  const organization = await insertRow(db, organizations, values);
  const metadata = { name: organization.name, slug: organization.slug };
  await record({ action: "organization.created", ...eventIn(id, "organization", id), metadata });
  return organization;
}

async function freeSlug(db: Database, name: string): Promise<string> {
  const stem = slugFrom(name, 40);
  const isFree = slug.safeParse(stem).success && !(await findOrganizationBySlug(db, stem));
  return isFree ? stem : `${stem || "org"}-${randomBytes(4).toString("hex")}`;
}

/** Creates an organization for a new sign-up. The slug is random: apps request organizations by slug, so no outsider may pick one. */
export async function foundOrganization(work: Work, userId: string, name: string | null): Promise<void> {
  const values = { name: name ?? "My organization", slug: `org-${randomBytes(5).toString("hex")}` };
  const { id } = await insertOrganization(work, values);
  await enrol(work, id, userId, { roles: [OWNER], source: "sign_up" });
}

export const updateOrganization = defineCommand({
  summary: "Change an organization; within its branding and its policy, absent means keep",
  route: "PATCH /organizations/{id}",
  table: organizations,
  ...MANAGES_ORGANIZATIONS,
  inPortal: ["organizations:manage", "security:manage"],
  input: fields.partial().extend(byId.shape),
  output: wholeView,
  async run(work, { id, ...patch }) {
    const { db, caller, record } = work;
    await lockAccess(db);
    const current = await describeOrganization(work, id);
    assertMayChange(caller, patch);
    const own = changesTo(current, { slug: patch.slug, name: patch.name });
    const branding = changesTo(current.branding, patch.branding ?? {});
    const policy = changesTo(current.policy, patch.policy ?? {});
    if (policy) await keepSsoPossible(work, id);
    if (policy && caller.portal) await assertStillAdmitted(work, id, { ...current.policy, ...policy }, policy);

    const under = (prefix: string, changes: object = {}) => Object.keys(changes).map((field) => prefix + field);
    const changed = [...under("", own), ...under("branding.", branding), ...under("policy.", policy)];
    if (changed.length) {
      await db
        .update(organizations)
        .set({ ...own, branding: { ...current.branding, ...branding }, policy: { ...current.policy, ...policy } })
        .where(eq(organizations.id, id));
      const metadata = { name: own?.name ?? current.name, fields: changed };
      await record({ action: "organization.updated", ...eventIn(id, "organization", id), metadata });
    }
    if (patch.domains) await replaceDomains(work, id, patch.domains);
    if (patch.members) await replaceMemberships(work, id, patch.members);
    return showOrganization(work, id);
  },
});

function assertMayChange({ portal }: Caller, patch: object): void {
  for (const field of portal ? Object.keys(patch) : []) {
    const needed = IN_PORTAL[field];
    if (!needed || !portal?.can(needed)) throw fieldError(field, "You may not change this.", "forbidden");
  }
}

export const deleteOrganization = defineCommand({
  summary: "Delete an organization for good, with its providers, directories and groups; its users keep their accounts",
  route: "DELETE /organizations/{id}",
  ...MANAGES_ORGANIZATIONS,
  input: confirmableById,
  output: z.void(),
  async run(work, { id, confirm }) {
    const { db, record } = work;
    await lockAccess(db);
    const { name, memberCount } = await describeOrganization(work, id);
    const providers = await db.select().from(loginProviders).where(eq(loginProviders.organizationId, id));
    const directories = await db.select().from(scimDirectories).where(eq(scimDirectories.organizationId, id));
    const ownGroups = await db.select().from(groups).where(eq(groups.organizationId, id));
    assertUnused(
      [
        ...(memberCount ? [memberCount === 1 ? "1 member" : `${memberCount} members`] : []),
        ...providers.map((provider) => `login provider ${provider.name}`),
        ...directories.map((directory) => `SCIM directory ${directory.name}`),
        ...ownGroups.flatMap((group) => (group.deletedAt ? [] : `group ${group.name}`)),
      ],
      confirm,
    );
    for (const provider of providers) await forgetIdentitiesAt(work, provider);
    await endSignInsThrough(
      work,
      providers.map((provider) => provider.id),
    );
    for (const directory of directories) await signOutDirectoryUsers(work, directory);
    await purgeGroups(work, ownGroups);
    const left = await db.delete(members).where(eq(members.organizationId, id)).returning();
    await work.recordAll(left.map((member) => ({ action: "membership.removed", ...aboutMember(member) })));
    // Grants are revoked but kept, since a grant says which client to notify when its session ends.
    await revokeGrants(db, eq(grants.organizationId, id));
    await db.delete(organizations).where(eq(organizations.id, id));
    await record({ action: "organization.deleted", ...eventIn(id, "organization", id), metadata: { name } });
  },
});

/**
 * Deletes groups permanently, since a restored one would have no organization. Their principals stay, so that no id is
 * reused. A protected group stays as an empty, deleted one, which keeps its name from being taken.
 */
async function purgeGroups({ db, recordAll }: Work, purged: (typeof groups.$inferSelect)[]): Promise<void> {
  const ids = purged.map(({ id }) => id);
  const live = purged.filter(({ deletedAt }) => !deletedAt);
  for (const { name } of live) await replaceDefaultGroup(db, name);
  await db.delete(groupMembers).where(or(isAmong(groupMembers.principalId, ids), isAmong(groupMembers.groupId, ids)));
  await db.delete(groupRoles).where(isAmong(groupRoles.groupId, ids));
  await db.delete(groups).where(and(isAmong(groups.id, ids), not(groups.isProtected)));
  await db
    .update(groups)
    .set({ organizationId: null, script: null, scriptReads: [], deletedAt: new Date() })
    .where(isAmong(groups.id, ids));
  await recordAll(live.map(({ id, name }) => entityEvent("group.deleted", id, name)));
}
