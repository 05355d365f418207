import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import { type Database, onlyRow } from "@/db/database";
import { members } from "@/db/realm/organizations";
import { users } from "@/db/realm/principals";
import { lockAccess } from "@/lib/access/lock";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Reading, Work } from "@/lib/operations/work";
import { fieldError, orNotFound, underField } from "@/lib/platform/errors";
import { identifier, line, listOf, timestamp } from "@/lib/platform/validation";
import { isPresent, presentUser, requireUser, signsInAs, userNameOf, userView, withUsers } from "../users/user";
import {
  aboutMember,
  changeMember,
  enrol,
  findMember,
  keepSuspended,
  type Member,
  removeMembership,
  rolesOfMember,
  slugsOfMember,
} from "./membership";
import { MANAGES_ORGANIZATIONS, requireOrganization } from "./organization";
import { deactivatingDirectory } from "./provisioned";
import { assertOutranks } from "./rank";
import { endExclusiveSessions, endMemberAccess } from "./sign-out";

const status = z.enum(members.status.enumValues);

export const rolesField = listOf(line(63), 50).optional().describe("By slug. The default role, if there is none.");

const entry = z.strictObject({
  user: line(254).describe("A user name or an email address."),
  roles: rolesField,
  status: status.optional(),
});

export const memberList = z.array(entry).max(100_000).describe("Replaces the members.");

const view = z.object({
  id: z.string(),
  userId: z.string(),
  user: userView.pick({ userName: true, displayName: true, email: true, isActive: true }),
  roles: z.array(z.string()),
  status,
  deactivatedBy: z
    .string()
    .nullable()
    .describe("The SCIM directory that has deactivated them, and alone can bring them back."),
  source: z.enum(members.source.enumValues),
  createdAt: timestamp,
});

const listing = defineListing({
  table: members,
  sorts: {
    userName: sql`(select user_name_key from users where id = ${members.userId})`,
    createdAt: members.createdAt,
  },
  defaultSort: "userName",
  search: [
    sql`(select concat_ws(' ', user_name, email, first_name, last_name) from users where id = ${members.userId})`,
  ],
});

const isOfPresentUser = sql`${userNameOf(members.userId)} is not null`;
const one = byId.extend({ userId: identifier });
const WRITES = { ...MANAGES_ORGANIZATIONS, inPortal: ["users:manage" as const] };

async function present(db: Database, found: Member[]) {
  const ids = found.map(({ id }) => id);
  const extras = await db
    .select({ id: members.id, roles: slugsOfMember, deactivatedBy: deactivatingDirectory })
    .from(members)
    .where(isAmong(members.id, ids));
  return (await withUsers(db, found)).map((member) => ({
    ...{ roles: [] as string[], deactivatedBy: null },
    ...extras.find(({ id }) => id === member.id),
    ...member,
    user: presentUser(member.user),
  }));
}

async function requireMember(reading: Reading, { id, userId }: z.output<typeof one>): Promise<Member> {
  await requireOrganization(reading, id);
  return orNotFound(await findMember(reading.db, id, userId), "member");
}

export const listMembers = defineQuery({
  summary: "List an organization's members",
  route: "GET /organizations/{id}/members",
  permission: "organization:read",
  inPortal: ["users:read"],
  input: listing.input.extend({
    ...byId.shape,
    status: status.optional(),
    role: line(63).optional(),
    userId: identifier.optional(),
  }),
  output: pageOf(view),
  async run(reading, { id, status, role, userId, ...input }) {
    await requireOrganization(reading, id);
    const filter = and(
      eq(members.organizationId, id),
      isOfPresentUser,
      status && eq(members.status, status),
      role ? sql`${role} = any(${slugsOfMember})` : undefined,
      userId ? eq(members.userId, userId) : undefined,
    );
    const page = await listing.read(reading, input, filter);
    return { ...page, items: await present(reading.db, page.items) };
  },
});

export const getMember = defineQuery({
  summary: "Get a member",
  route: "GET /organizations/{id}/members/{userId}",
  permission: "organization:read",
  inPortal: ["users:read"],
  input: one,
  output: view,
  async run(reading, which) {
    const member = await requireMember(reading, which);
    await requireUser(reading.db, member.userId);
    return onlyRow(await present(reading.db, [member]));
  },
});

/** Not available in the portal, where an organization can only invite people. */
export const addMember = defineCommand({
  summary: "Add an existing user to an organization",
  route: "POST /organizations/{id}/members",
  status: 201,
  ...MANAGES_ORGANIZATIONS,
  input: entry.extend({
    ...byId.shape,
    user: entry.shape.user.optional(),
    userId: identifier.optional().describe("Instead of user."),
  }),
  output: view,
  async run(work, { id, user, userId, ...wanted }) {
    await lockAccess(work.db);
    await requireOrganization(work, id);
    const found = userId
      ? (await requireUser(work.db, userId).catch(underField(() => "userId"))).id
      : await idOfUser(work.db, user);
    return onlyRow(await present(work.db, [await enrol(work, id, found, { ...wanted, source: "admin" })]));
  },
});

export const updateMember = defineCommand({
  ...WRITES,
  summary: "Change a member's roles, or suspend or reactivate them",
  route: "PATCH /organizations/{id}/members/{userId}",
  input: one.extend({
    roles: rolesField,
    role: line(63).optional().describe("Instead of a list of one."),
    status: status.optional(),
  }),
  output: view,
  async run(work, { roles, role, status, ...which }) {
    if (roles && role) throw fieldError("role", "Give this or roles, not both.");
    await lockAccess(work.db);
    const member = await requireMember(work, which);
    await changeMember(work, member, { roles: role ? [role] : roles, status });
    if (status === "suspended" && member.isSuspendedByDirectory) await keepSuspended(work, member);
    return onlyRow(await present(work.db, [await requireMember(work, which)]));
  },
});

export const removeMember = defineCommand({
  ...WRITES,
  summary: "Remove a member from an organization",
  route: "DELETE /organizations/{id}/members/{userId}",
  input: one,
  output: z.void(),
  async run(work, which) {
    await lockAccess(work.db);
    await removeMembership(work, await requireMember(work, which));
  },
});

export const signOutMember = defineCommand({
  ...WRITES,
  summary: "End a member's tokens for an organization, and the sessions that serve it alone",
  route: "DELETE /organizations/{id}/members/{userId}/sessions",
  input: one,
  output: z.void(),
  async run(work, which) {
    const { db, caller, record } = work;
    await lockAccess(db);
    const member = await requireMember(work, which);
    assertOutranks(caller, await rolesOfMember(db, member));
    await endMemberAccess(work, member, "admin");
    await endExclusiveSessions(work, member);
    await record({ action: "membership.signed_out", ...aboutMember(member) });
  },
});

async function idOfUser(db: Database, name: string | undefined): Promise<string> {
  if (!name) throw fieldError("user", "This is required.");
  const [user] = await db.select({ id: users.id }).from(users).where(signsInAs(name));
  if (!user) throw fieldError("user", `There is no user "${name}".`);
  return user.id;
}

/** Users in the recycle bin keep their memberships, for when they are restored. */
export async function replaceMemberships(
  work: Work,
  organizationId: string,
  given: z.output<typeof memberList>,
): Promise<void> {
  const { db } = work;
  await lockAccess(db);
  const rows = await db
    .select()
    .from(members)
    .where(and(eq(members.organizationId, organizationId), isOfPresentUser));
  const unlisted = new Map(rows.map((member) => [member.userId, member]));
  for (const [index, { user, ...wanted }] of given.entries()) {
    try {
      const userId = await idOfUser(db, user);
      const member = unlisted.get(userId);
      unlisted.delete(userId);
      await (member
        ? changeMember(work, member, wanted)
        : enrol(work, organizationId, userId, { ...wanted, source: "admin" }));
    } catch (error) {
      underField((field) => `members[${index}]${field && `.${field}`}`)(error);
    }
  }
  for (const member of unlisted.values()) await removeMembership(work, member);
}

/** Each organization's members, in the format of `memberList`. */
export async function memberEntries(db: Database): Promise<Map<string, z.input<typeof memberList>>> {
  const rows = await db
    .select({
      organizationId: members.organizationId,
      user: users.userName,
      roles: slugsOfMember,
      status: members.status,
    })
    .from(members)
    .innerJoin(users, and(eq(users.id, members.userId), isPresent))
    .orderBy(sql`${users.userNameKey} collate "C"`);
  const lists = new Map<string, z.input<typeof memberList>>();
  for (const { organizationId, ...member } of rows) {
    if (!lists.has(organizationId)) lists.set(organizationId, []);
    lists.get(organizationId)?.push(member);
  }
  return lists;
}
