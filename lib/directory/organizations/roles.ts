import { and, arrayContains, eq, inArray, isNull, ne, sql } from "drizzle-orm";
import { z } from "zod";
import { type Database, onlyRow } from "@/db/database";
import { roles } from "@/db/realm/access";
import { carriedRoles, invitations, memberRoles, members, organizationRoles } from "@/db/realm/organizations";
import { insertRow } from "@/db/rows";
import { lockAccess } from "@/lib/access/lock";
import { isPowerful } from "@/lib/access/power/privileges";
import { findRoleId } from "@/lib/access/roles/role";
import type { EventAction } from "@/lib/audit/catalog";
import { defineCommand } from "@/lib/operations/operation";
import { BUILT_IN_NAMES, organizationCatalog } from "@/lib/operations/organization-permissions";
import {
  assertAllKnown,
  assertUnchanged,
  assertUnused,
  byId,
  changesTo,
  chosenId,
  confirmableById,
  resolveAll,
} from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { AppError, fieldError } from "@/lib/platform/errors";
import { clearable, line, listOf } from "@/lib/platform/validation";
import { loadSettings } from "@/lib/realms/settings/load";
import { revokeUnauthorizedInvitations } from "./invitations";
import { roleChange, slugsOfMember } from "./membership";
import { MANAGES_ORGANIZATIONS } from "./organization";
import { isPrivileged, OWNER } from "./rank";
import type { OrganizationRole } from "./role";
import { organizationRoleView, requireOrganizationRole } from "./role";

const roleSlug = z.string().regex(/^[a-z0-9][a-z0-9_-]{0,62}$/, "Use up to 63 lower-case letters, digits, - and _.");

const MAX_ROLES = 200;

const fields = z.strictObject({
  slug: roleSlug,
  name: line(),
  description: clearable(line(1000)).optional(),
  permissions: listOf(line(), 1000).optional(),
  roles: listOf(line()).optional().describe("Roles of apps, by name. They count while the organization is active."),
  isDefault: z.boolean().optional().describe("True takes this over from the role that had it."),
});

export const createOrganizationRole = defineCommand({
  summary: "Create an organization role",
  route: "POST /organization-roles",
  status: 201,
  ...MANAGES_ORGANIZATIONS,
  input: fields.extend({ id: chosenId }),
  output: organizationRoleView,
  async run(work, { roles: names = [], permissions = [], ...input }) {
    const { db } = work;
    await lockAccess(db);
    if ((await db.$count(organizationRoles)) >= MAX_ROLES)
      throw new AppError("invalid_input", `A realm has at most ${MAX_ROLES} organization roles.`);
    const values = { ...input, permissions: await checkedPermissions(db, permissions) };
    if (input.isDefault) await unsetDefaultRole(work, values);
    const role = await insertRow(db, organizationRoles, values);
    await replaceAppRoles(db, role.id, names);
    await recordAbout(work, "organization_role.created", role);
    return requireOrganizationRole(db, role.id);
  },
});

export const updateOrganizationRole = defineCommand({
  summary: "Change an organization role",
  route: "PATCH /organization-roles/{id}",
  table: organizationRoles,
  ...MANAGES_ORGANIZATIONS,
  input: fields.partial().extend(byId.shape),
  output: organizationRoleView,
  async run(work, { id, roles: names, ...patch }) {
    const { db } = work;
    await lockAccess(db);
    const role = await requireOrganizationRole(db, id);
    assertUnchanged("slug", role.slug, patch.slug);
    const permissions = patch.permissions && (await checkedPermissions(db, patch.permissions));
    const changes = changesTo(role, { ...patch, permissions });
    if (role.slug === OWNER && permissions && BUILT_IN_NAMES.some((name) => !permissions.includes(name)))
      throw fieldError("permissions", "An owner keeps all the built-in permissions.", "protected");
    if (changes?.isDefault || (role.isDefault && changes?.permissions && patch.isDefault !== false))
      await unsetDefaultRole(work, { ...role, ...changes });
    if (changes?.isDefault === false) requireDefaultRole(work);
    if (changes) await db.update(organizationRoles).set(changes).where(eq(organizationRoles.id, id));
    if (changes?.permissions) await revokeUnauthorizedInvitations(work);
    if (names) await replaceAppRoles(db, id, names);

    const updated = await requireOrganizationRole(db, id);
    const changed = Object.keys({ ...changes, ...changesTo(role, { roles: updated.roles }) });
    if (changed.length) await recordAbout(work, "organization_role.updated", updated, changed);
    return updated;
  },
});

export const deleteOrganizationRole = defineCommand({
  summary: "Delete an organization role; whoever has no other gets the default one",
  route: "DELETE /organization-roles/{id}",
  ...MANAGES_ORGANIZATIONS,
  input: confirmableById,
  output: z.void(),
  async run(work, { id, confirm }) {
    const { db } = work;
    await lockAccess(db);
    const role = await requireOrganizationRole(db, id);
    if (role.isBuiltIn) throw new AppError("protected", "This role is built in, and cannot be deleted.");
    if (role.isDefault) throw new AppError("protected", "This is the default role. Make another the default first.");
    const holders = await db
      .select({ member: members, slugs: slugsOfMember })
      .from(memberRoles)
      .innerJoin(members, eq(members.id, memberRoles.memberId))
      .where(eq(memberRoles.roleId, id));
    assertUnused(holders.length ? [holders.length === 1 ? "1 member" : `${holders.length} members`] : [], confirm);

    const fallback = onlyRow(await db.select().from(organizationRoles).where(eq(organizationRoles.isDefault, true)));
    const bare = holders.flatMap(({ member, slugs }) => (slugs.length === 1 ? member.id : []));
    await db.execute(
      sql`insert into member_roles (member_id, role_id) select unnest(${sql.param(bare)}::text[]), ${fallback.id}`,
    );
    await db
      .update(invitations)
      .set({ roles: sql`array_remove(${invitations.roles}, ${role.slug})` })
      .where(arrayContains(invitations.roles, [role.slug]));
    await db.delete(organizationRoles).where(eq(organizationRoles.id, id));
    await work.recordAll(
      holders.map(({ member, slugs }) =>
        roleChange(member, slugs, slugs.length === 1 ? [fallback.slug] : slugs.filter((slug) => slug !== role.slug)),
      ),
    );
    await revokeUnauthorizedInvitations(work);
    await recordAbout(work, "organization_role.deleted", role);
  },
});

/** Call on a change to the settings. The check runs before the commit, since a manifest sets roles and members after settings. */
export function keepRolesWithinSettings({ db, finalChecks }: Work): void {
  finalChecks.set("organization settings", async () => {
    await lockAccess(db);
    const settings = await loadSettings(db);
    const catalog = organizationCatalog(settings);
    const uses = (await db.select().from(organizationRoles)).flatMap(({ slug, permissions }) =>
      permissions.filter((held) => !catalog.includes(held)).map((held) => `${slug} (${held})`),
    );
    if (uses.length)
      throw fieldError("organizations.permissions", `Roles still hold these: ${uses.join(", ")}.`, "in_use");
    if (settings.organizations.multipleRoles) return;
    const [{ count = 0 } = {}] = await db.execute<{ count: number }>(sql`
      select count(*)::int from (select from member_roles group by member_id having count(*) > 1
        union all select from invitations where cardinality(roles) > 1 and expires_at > now()) several`);
    if (count) {
      const message = `${count === 1 ? "1 membership or invitation has" : `${count} memberships or invitations have`} several roles. Reduce each to one first.`;
      throw fieldError("organizations.multipleRoles", message, "in_use");
    }
  });
}

function requireDefaultRole({ db, finalChecks }: Work): void {
  finalChecks.set("default role", async () => {
    if (!(await db.$count(organizationRoles, eq(organizationRoles.isDefault, true))))
      throw fieldError("isDefault", "One role is always the default. Make another the default instead.", "protected");
  });
}

/** Clears the old default. The new one must not be privileged, since login providers and SCIM directories assign it. */
async function unsetDefaultRole(work: Work, successor: Pick<OrganizationRole, "slug" | "permissions">): Promise<void> {
  if (isPrivileged(successor))
    throw fieldError("isDefault", "The default role cannot be one that manages members.", "protected");
  const former = await work.db
    .update(organizationRoles)
    .set({ isDefault: false })
    .where(and(eq(organizationRoles.isDefault, true), ne(organizationRoles.slug, successor.slug)))
    .returning();
  for (const role of former) await recordAbout(work, "organization_role.updated", role, ["isDefault"]);
}

async function checkedPermissions(db: Database, given: string[]): Promise<string[]> {
  const catalog = organizationCatalog(await loadSettings(db));
  assertAllKnown("permissions", given, (name) => catalog.includes(name), "organization permission");
  return given.toSorted();
}

/** Links to deleted roles stay, for when those are restored. */
async function replaceAppRoles(db: Database, carrierId: string, names: string[]): Promise<void> {
  const ids = await resolveAll("roles", names, (name) => findRoleId(db, name), "role");
  const powerful = (await db.select().from(roles).where(inArray(roles.id, ids))).find(isPowerful);
  if (powerful)
    throw fieldError(
      "roles",
      `${powerful.name} gives power over Gjallar, which no organization role can.`,
      "escalation",
    );
  const present = db.select({ id: roles.id }).from(roles).where(isNull(roles.deletedAt));
  await db
    .delete(carriedRoles)
    .where(and(eq(carriedRoles.carrierId, carrierId), inArray(carriedRoles.roleId, present)));
  if (ids.length) await db.insert(carriedRoles).values(ids.map((roleId) => ({ carrierId, roleId })));
}

const recordAbout = ({ record }: Work, action: EventAction, { id, slug }: OrganizationRole, fields?: string[]) =>
  record({ action, target: { type: "organization_role", id }, metadata: { name: slug, fields } });
