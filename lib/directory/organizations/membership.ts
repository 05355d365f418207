import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { invitations, memberRoles, members, organizationRoles } from "@/db/realm/organizations";
import { findRow } from "@/db/rows";
import { loadActiveOrganization } from "@/lib/access/active-organization";
import { lockAccess } from "@/lib/access/lock";
import type { AuditEvent } from "@/lib/audit/record";
import type { Caller } from "@/lib/operations/caller";
import { assertAllKnown, changesTo } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { AppError, fieldError } from "@/lib/platform/errors";
import { loadSettings } from "@/lib/realms/settings/load";
import { leave } from "../groups/membership";
import { releaseScimUsers } from "../users/scim-entries";
import { eventIn } from "./organization";
import { deactivatingDirectory, enableLeaver } from "./provisioned";
import { assertOutranks, guardLastOwner, OWNER } from "./rank";
import { endMemberAccess, signOutManagedAccounts } from "./sign-out";

export type Member = typeof members.$inferSelect;

type OrganizationRole = typeof organizationRoles.$inferSelect;

export const slugsOfMember = sql<string[]>`array(
  select r.slug from member_roles held join organization_roles r on r.id = held.role_id
  where held.member_id = members.id order by 1)`;

export const aboutMember = ({ id, organizationId, userId }: Member) => ({
  ...eventIn(organizationId, "membership", id),
  userId,
});

export const roleChange = (member: Member, from: string[], to: string[]): AuditEvent => ({
  action: "membership.role_changed",
  ...aboutMember(member),
  metadata: { from: from.join(","), to: to.join(",") },
});

export async function findMember(db: Database, organizationId: string, userId: string): Promise<Member | undefined> {
  return await findRow(db, members, and(eq(members.organizationId, organizationId), eq(members.userId, userId)));
}

export const isOwnerOf = async (db: Database, organizationId: string | null, userId: string) =>
  (await db.$count(
    members,
    and(
      eq(members.organizationId, organizationId ?? ""),
      eq(members.userId, userId),
      sql`${OWNER} = any(${slugsOfMember})`,
    ),
  )) > 0;

/** The roles with these slugs. An empty list means the default role. */
export async function rolesNamed(db: Database, slugs: string[] = []): Promise<OrganizationRole[]> {
  const found = await db
    .select()
    .from(organizationRoles)
    .where(slugs.length ? inArray(organizationRoles.slug, slugs) : eq(organizationRoles.isDefault, true))
    .orderBy(organizationRoles.slug);
  assertAllKnown("roles", slugs, (slug) => found.some((role) => role.slug === slug), "organization role");
  if (found.length > 1 && !(await loadSettings(db)).organizations.multipleRoles)
    throw fieldError("roles", "In this realm a member has one role.");
  return found;
}

export const rolesOfMember = (db: Database, { id }: Member) =>
  db
    .select()
    .from(organizationRoles)
    .where(sql`${organizationRoles.id} in (select role_id from member_roles where member_id = ${id})`)
    .orderBy(organizationRoles.slug);

const slugsOf = (roles: OrganizationRole[]) => roles.map(({ slug }) => slug);

/** Every membership is made here. */
export async function enrol(
  { db, record }: Work,
  organizationId: string,
  userId: string,
  { roles: slugs, source, status = "active" }: Pick<Member, "source"> & { roles?: string[]; status?: Member["status"] },
): Promise<Member> {
  await lockAccess(db);
  const roles = await rolesNamed(db, slugs);
  const [member] = await db
    .insert(members)
    .values({ organizationId, userId, status, source })
    .onConflictDoNothing()
    .returning();
  if (!member) throw fieldError("user", "This user is a member already.", "already_exists");
  await db.insert(memberRoles).values(roles.map(({ id }) => ({ memberId: member.id, roleId: id })));
  await record({
    action: "membership.created",
    ...aboutMember(member),
    metadata: { role: slugsOf(roles).join(","), source },
  });
  return member;
}

export async function changeMember(
  work: Work,
  member: Member,
  wanted: { roles?: string[]; status?: Member["status"] },
): Promise<void> {
  const { db, caller } = work;
  await guardLastOwner(work, member.organizationId);
  const held = await rolesOfMember(db, member);
  const roles = wanted.roles ? await rolesNamed(db, wanted.roles) : held;
  const changes = changesTo({ ...member, roles: slugsOf(held) }, { roles: slugsOf(roles), status: wanted.status });
  if (!changes) return;
  if (isSelf(caller, member)) throw new AppError("forbidden", "Nobody changes their own role or status.");
  assertOutranks(caller, [...held, ...roles]);
  if (changes.roles) {
    await replaceRoles(work, member, held, roles);
    await withdrawInvitationTo(work, member);
  }
  if (changes.status) await changeStatus(work, member, changes.status);
  if (changes.status === "suspended") await endMemberAccess(work, member, "membership_ended");
  if (changes.status !== "active") await withdrawInvitationsBy(work, member);
}

/** Gives an invitation's roles to a member who joined some other way meanwhile, unless someone has chosen their role since. */
export async function replaceDefaultRole(work: Work, member: Member, slugs: string[]): Promise<void> {
  const [held, roles] = [await rolesOfMember(work.db, member), await rolesNamed(work.db, slugs)];
  if (held.every(({ isDefault }) => isDefault) && roles.some(({ isDefault }) => !isDefault))
    await replaceRoles(work, member, held, roles);
}

async function replaceRoles({ db, record }: Work, member: Member, held: OrganizationRole[], roles: OrganizationRole[]) {
  await db.delete(memberRoles).where(eq(memberRoles.memberId, member.id));
  await db.insert(memberRoles).values(roles.map(({ id }) => ({ memberId: member.id, roleId: id })));
  await record(roleChange(member, slugsOf(held), slugsOf(roles)));
}

async function changeStatus(work: Work, member: Member, status: Member["status"]): Promise<void> {
  const { db, caller, record } = work;
  const isThisOne = eq(members.id, member.id);
  const isByDirectory = caller.actor.type === "scim_directory";
  if (status === "active" && !isByDirectory) {
    const [found] = await db.select({ directory: deactivatingDirectory }).from(members).where(isThisOne);
    if (found?.directory)
      throw new AppError(
        "protected",
        `The SCIM directory ${found.directory} has deactivated this member, and decides when they come back. Activate them there.`,
      );
    await enableLeaver(work, member.organizationId, member.userId);
  }
  await db
    .update(members)
    .set({ status, isSuspendedByDirectory: isByDirectory && status === "suspended" })
    .where(isThisOne);
  await record({
    action: "membership.status_changed",
    ...aboutMember(member),
    metadata: { from: member.status, to: status },
  });
}

/** Makes a directory's suspension the caller's own, so that it outlasts the directory's reactivation. */
export async function keepSuspended({ db, caller, record }: Work, member: Member): Promise<void> {
  assertOutranks(caller, await rolesOfMember(db, member));
  await db.update(members).set({ isSuspendedByDirectory: false }).where(eq(members.id, member.id));
  const metadata = { from: member.status, to: member.status };
  await record({ action: "membership.status_changed", ...aboutMember(member), metadata });
}

export async function removeMembership(work: Work, member: Member): Promise<void> {
  const { db, caller, record } = work;
  await guardLastOwner(work, member.organizationId);
  if (!isSelf(caller, member)) assertOutranks(caller, await rolesOfMember(db, member));
  await db.delete(members).where(eq(members.id, member.id));
  await record({ action: "membership.removed", ...aboutMember(member) });
  await unlinkFromDirectory(work, member);
  await endMemberAccess(work, member, "membership_ended");
  await withdrawInvitationsBy(work, member);
  await withdrawInvitationTo(work, member);
}

/** Removes a former member from the organization's groups, and from its SCIM directory unless that has disabled them and may hire them again. */
async function unlinkFromDirectory(work: Work, { organizationId, userId }: Member): Promise<void> {
  const ofOrganization = sql`directory_id in (select id from scim_directories where organization_id = ${organizationId})`;
  // A sign-in with a password that the directory has set counts as one through the directory, and ends too.
  const withItsPassword = sql`select id from scim_users where id = ${userId} and ${ofOrganization}
    and directory_id in (select id from scim_directories where syncs_passwords)`;
  await signOutManagedAccounts(work, organizationId, withItsPassword, "membership_ended");
  await releaseScimUsers(
    work.db,
    sql`s.id = ${userId} and d.organization_id = ${organizationId} and (u.is_active or not s.has_disabled)`,
  );
  const joined = await work.db.execute<{ id: string }>(sql`
    select id from groups join group_members on group_id = id and principal_id = ${userId}
    where organization_id = ${organizationId} and script is null`);
  for (const { id } of joined) await leave(work, id, userId);
}

const isSelf = ({ actor }: Caller, { userId }: Member) => actor.type === "user" && actor.id === userId;

/** Revokes a member's invitations, so that someone about to lose a role cannot invite their own second address into it. */
async function withdrawInvitationsBy(work: Work, { organizationId, userId }: Member): Promise<void> {
  const activeOrg = await loadActiveOrganization(work.db, userId, organizationId);
  if (activeOrg?.memberships.some(({ slug }) => slug === OWNER)) return;
  await withdrawInvitations(work, organizationId, eq(invitations.invitedBy, userId), "creator_lost_access");
}

/** An invitation that is still open must not undo a later removal or change of role. */
function withdrawInvitationTo(work: Work, { organizationId, userId }: Member): Promise<void> {
  const isTheirs = sql`${invitations.emailKey} = (select u.email_key from users u where u.id = ${userId})`;
  return withdrawInvitations(work, organizationId, isTheirs, "membership_changed");
}

async function withdrawInvitations({ db, record }: Work, organizationId: string, which: SQL, reason: string) {
  const withdrawn = await db
    .delete(invitations)
    .where(and(eq(invitations.organizationId, organizationId), which))
    .returning();
  for (const { id } of withdrawn)
    await record({ action: "invitation.revoked", ...eventIn(organizationId, "invitation", id), metadata: { reason } });
}
