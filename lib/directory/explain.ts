import { eq, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { apis } from "@/db/realm/clients";
import { groupMembers, principals } from "@/db/realm/principals";
import { findRow } from "@/db/rows";
import { loadOrganizationRoles, loadRolesOfMember, ORGANIZATION_APP } from "@/lib/access/active-organization";
import { appCatalog, isGrantable } from "@/lib/access/catalog";
import { accessIn, allows, type Membership, type Role, rolesIn, sufficientFor } from "@/lib/access/evaluator";
import { type GroupMembership, groupIdsOf, groupsGranting, loadMemberships } from "@/lib/access/memberships";
import { pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { organizationCatalog } from "@/lib/operations/organization-permissions";
import type { Reading } from "@/lib/operations/work";
import { fieldError } from "@/lib/platform/errors";
import { identifier, slug } from "@/lib/platform/validation";
import { adviceView, adviseOn, narrowestFirst } from "./advice";
import { effectiveMembersOf, effectiveMemberView, readEffectiveMembers } from "./groups/effective-members";
import { findMember } from "./organizations/membership";
import { organizationNamed } from "./organizations/organization";
import { describePrincipals, principalListInput, principalView } from "./principals";

const question = z.strictObject({
  app: slug.optional().describe("Absent for a permission of an organization itself."),
  permission: identifier,
});

const path = z.object({
  groups: z
    .array(z.object({ id: z.string(), name: z.string() }))
    .describe("From a group that they are in, to the one with the role."),
  role: z.string(),
  held: z.string().describe("The role's entry that covers the permission: itself, or a bypass."),
  brokenBy: z.enum(["group_not_bound", "role_of_another_app"]).nullable(),
  roleApp: z.string(),
  organizationRole: z
    .object({ id: z.string(), name: z.string() })
    .optional()
    .describe("Set if it stands in place of a group."),
});

const obstacle = z.enum([
  "disabled",
  "not_in_catalog",
  "outside_api_subset",
  "not_a_member",
  "no_group_grants_it",
  "not_in_organization",
  "suspended",
  "no_role_grants_it",
]);

export const explainAccess = defineQuery({
  summary: "Say why a user or service account has a permission, or what is missing",
  route: "GET /access/why",
  permission: "authorization-group:read",
  alsoNeeds: ["user:read", "permission-role:read"],
  input: question.extend({
    principalId: identifier,
    organization: slug.optional().describe("To ask as if this one were active."),
    api: identifier.optional().describe("An audience, to ask about its tokens."),
  }),
  output: z.object({
    principal: principalView,
    allowed: z.boolean(),
    paths: z.array(path),
    obstacles: z.array(obstacle),
    grantingGroups: z
      .array(z.object({ id: z.string(), name: z.string() }))
      .describe("Joining any of these gives the permission. The narrowest is first, and none makes an admin for less."),
    advice: z
      .array(adviceView)
      .describe("Changes that would each give a permission that is not held, the smallest first."),
    grantingRoles: z
      .array(z.object({ id: z.string(), name: z.string() }))
      .describe("So does any of these organization roles."),
  }),
  async run(reading, { principalId, app = ORGANIZATION_APP, permission, api, organization: named }) {
    const { db } = reading;
    const [principal] = await describePrincipals(db, eq(principals.id, principalId));
    if (!principal) throw fieldError("principalId", "There is nobody with this id.");
    const organization = await organizationNamed(reading, named);
    const isOfApp = app !== ORGANIZATION_APP;
    if (!isOfApp && !organization) throw fieldError("app", "Name an app, an organization, or both.");
    const catalog = await catalogOf(reading, app);
    const member = organization && (await findMember(db, organization.id, principalId));
    const held = member?.status === "active" ? await loadRolesOfMember(db, member.id) : [];
    const groups = isOfApp ? await loadMemberships(db, principalId, organization?.id ?? null) : [];
    const memberships = [...groups, ...held];
    const granting = await groupsGrantingIn(db, app, permission);
    const grantingRoles = organization ? await rolesGranting(db, app, permission) : [];
    const trails = await pathsFrom(db, principalId, groups);
    const paths = [
      ...groups.flatMap((group) => pathsTo(permission, app, group, { groups: trails.get(group.groupId) ?? [] })),
      ...held.flatMap((role) =>
        pathsTo(permission, app, role, { groups: [], organizationRole: { id: role.roleId, name: role.group } }),
      ),
    ];
    const isHeld = allows(rolesIn(memberships, app), permission);
    const isReleased =
      !api || accessIn(memberships, app, await subsetOf(db, api, app, catalog)).permissions.includes(permission);
    const found = {
      disabled: !principal.isActive,
      not_in_catalog: !isGrantable(catalog, permission),
      outside_api_subset: isHeld && !isReleased,
      not_a_member: !isHeld && granting.length > 0,
      no_group_grants_it: !isHeld && isOfApp && !granting.length,
      not_in_organization: organization !== undefined && !member,
      suspended: member?.status === "suspended",
      no_role_grants_it: !isHeld && member?.status === "active",
    };
    const obstacles = obstacle.options.filter((name) => found[name]);
    const wanted = { who: principal.name, app, catalog, permission };
    const grantingGroups = await narrowestFirst(db, granting, wanted);
    const needsAdvice = isOfApp && !isHeld && !found.not_in_catalog;
    const advice = needsAdvice ? await adviseOn(db, wanted, groups, grantingGroups) : [];
    return { principal, allowed: !obstacles.length, paths, obstacles, grantingGroups, advice, grantingRoles };
  },
});

export const listHolders = defineQuery({
  summary: "List who holds a permission; via names the groups that give it, and the organization roles as ROLE in SLUG",
  route: "GET /access/holders",
  permission: "authorization-group:read",
  alsoNeeds: ["user:read", "permission-role:read"],
  input: principalListInput.extend({
    ...question.shape,
    organization: slug.optional().describe("Only those who hold it while this one is active."),
  }),
  output: pageOf(effectiveMemberView),
  async run(reading, { app = ORGANIZATION_APP, permission, organization: named, ...input }) {
    const { db } = reading;
    const organizationId = (await organizationNamed(reading, named))?.id ?? null;
    const isKnown = isGrantable(await catalogOf(reading, app), permission);
    const groupIds = isKnown ? (await groupsGrantingIn(db, app, permission)).map(({ groupId }) => groupId) : [];
    const roleIds = isKnown ? (await rolesGranting(db, app, permission)).map(({ id }) => id) : [];
    const counts = sql`way.via = any(${groupIdsOf(sql`way.id`, sql`${organizationId}::text`)})`;
    const activeMembers = sql`
      select * from members where status = 'active' ${organizationId ? sql`and organization_id = ${organizationId}` : sql``}`;
    return readEffectiveMembers(
      reading,
      input,
      sql`
        select id, name from (${effectiveMembersOf(groupIds, "root")}) way
        where (not is_scoped or ${counts}) ${organizationId ? sql`and id in (select user_id from (${activeMembers}) m)` : sql``}
        union all
        select m.user_id, r.name || ' in ' || o.slug from (${activeMembers}) m
          join member_roles held on held.member_id = m.id and ${isAmong(sql`held.role_id`, roleIds)}
          join organization_roles r on r.id = held.role_id
          join organizations o on o.id = m.organization_id`,
    );
  },
});

const catalogOf = async ({ realm, db }: Reading, app: string) =>
  app === ORGANIZATION_APP ? organizationCatalog(realm.settings) : appCatalog(db, app);

/** No group grants an organization's own permissions, not even a group with `realm:admin`. */
const groupsGrantingIn = async (db: Database, app: string, permission: string) =>
  app === ORGANIZATION_APP ? [] : groupsGranting(db, app, permission);

const rolesGranting = async (db: Database, app: string, permission: string) =>
  (await loadOrganizationRoles(db))
    .filter((role) => allows(rolesIn([role], app), permission))
    .map(({ roleId, group }) => ({ id: roleId, name: group }));

type Path = z.output<typeof path>;
type GroupPath = Path["groups"];

/** Every role that names the permission, whether or not it counts. The evaluator says which link is the broken one. */
function pathsTo(
  permission: string,
  app: string,
  { boundTo, roles }: Membership,
  way: Pick<Path, "groups" | "organizationRole">,
): Path[] {
  const counts = (role: Role, boundTo: string[]) => rolesIn([{ group: "", boundTo, roles: [role] }], app).length > 0;
  return roles.flatMap((role) => {
    const held = sufficientFor(permission).find((entry) => role.permissions.includes(entry));
    const brokenBy = counts(role, boundTo) ? null : counts(role, [app]) ? "group_not_bound" : "role_of_another_app";
    return held ? { ...way, role: role.name, roleApp: role.app, held, brokenBy } : [];
  });
}

/** The shortest path from the principal to each of its groups. */
async function pathsFrom(
  db: Database,
  principalId: string,
  memberships: GroupMembership[],
): Promise<Map<string, GroupPath>> {
  const edges = await db
    .select()
    .from(groupMembers)
    .where(isAmong(groupMembers.principalId, [principalId, ...memberships.map(({ groupId }) => groupId)]));
  const trails = new Map<string, GroupPath>([[principalId, []]]);
  // A Map's iterator also visits what is added on the way, which makes this a breadth-first search.
  for (const [member, trail] of trails) {
    for (const { groupId, group } of memberships) {
      const isParent = edges.some((edge) => edge.principalId === member && edge.groupId === groupId);
      if (isParent && !trails.has(groupId)) trails.set(groupId, [...trail, { id: groupId, name: group }]);
    }
  }
  return trails;
}

async function subsetOf(db: Database, audience: string, app: string, catalog: string[]): Promise<string[]> {
  const api = await findRow(db, apis, eq(apis.audience, audience));
  if (api?.app !== app) throw fieldError("api", `The app ${app} has no such API.`);
  return api.permissions ?? catalog;
}
