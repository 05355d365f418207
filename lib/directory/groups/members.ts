import { and, eq, inArray, sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { groupMembers, groups, principals, serviceAccounts, users } from "@/db/realm/principals";
import { assertMayManage } from "@/lib/access/escalation";
import { keepAnAdmin } from "@/lib/access/last-admin";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId, resolveAll } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { fieldError } from "@/lib/platform/errors";
import { identifier, line, listOf } from "@/lib/platform/validation";
import { findServiceAccountId } from "../service-accounts";
import { findUserBy } from "../users/user";
import { findGroupId, requireGroup } from "./group";

const names = listOf(line(254), 10_000).optional();

export const membersField = z
  .strictObject({ users: names, groups: names, serviceAccounts: names })
  .describe("By name. Each list that is given replaces the members of its kind.");

const KINDS = [
  {
    field: "users",
    type: "user",
    what: "user",
    find: async (db: Database, name: string) => (await findUserBy(db, "userName", name))?.id,
  },
  { field: "groups", type: "group", what: "group", find: findGroupId },
  { field: "serviceAccounts", type: "service_account", what: "service account", find: findServiceAccountId },
] as const;

/** Null for a principal that has been deleted. */
const principalName = sql<string>`coalesce(
  (select u.user_name from ${users} u where u.id = principals.id and u.deleted_at is null),
  (select g.name from ${groups} g where g.id = principals.id and g.deleted_at is null),
  (select s.name from ${serviceAccounts} s where s.id = principals.id))`;
const isPresent = sql`${principalName} is not null`;

const isMemberOf = (db: Database, groupId: string) =>
  inArray(
    principals.id,
    db.select({ id: groupMembers.principalId }).from(groupMembers).where(eq(groupMembers.groupId, groupId)),
  );

const listing = defineListing({
  table: principals,
  sorts: { name: principalName },
  defaultSort: "name",
  search: [principalName],
});

export const listGroupMembers = defineQuery({
  summary: "List a group's direct members",
  route: "GET /groups/{id}/members",
  permission: "authorization-group:read",
  input: listing.input.extend(byId.shape),
  output: pageOf(z.object({ id: z.string(), type: z.enum(principals.type.enumValues), name: z.string() })),
  async run(reading, { id, ...input }) {
    const { db } = reading;
    await requireGroup(db, id);
    const page = await listing.read(reading, input, and(isMemberOf(db, id), isPresent));
    const ids = page.items.map((member) => member.id);
    const named = await db
      .select({ id: principals.id, name: principalName })
      .from(principals)
      .where(inArray(principals.id, ids));
    const nameOf = new Map(named.map((member) => [member.id, member.name]));
    return { ...page, items: page.items.map((member) => ({ ...member, name: nameOf.get(member.id) ?? "" })) };
  },
});

const membership = byId.extend({ principalId: identifier });

export const addGroupMember = defineCommand({
  summary: "Add a user, group or service account to a group",
  route: "POST /groups/{id}/members",
  permission: "authorization-group:write",
  input: membership,
  output: z.void(),
  async run(work, { id, principalId }) {
    await prepareChange(work, id);
    if (!(await work.db.$count(principals, and(eq(principals.id, principalId), isPresent)))) {
      throw fieldError("principalId", "There is no user, group or service account with this id.");
    }
    await join(work, id, principalId);
  },
});

export const removeGroupMember = defineCommand({
  summary: "Remove a member from a group",
  route: "DELETE /groups/{id}/members/{principalId}",
  permission: "authorization-group:write",
  input: membership,
  output: z.void(),
  async run(work, { id, principalId }) {
    await prepareChange(work, id);
    await leave(work, id, principalId);
  },
});

async function prepareChange(work: Work, groupId: string): Promise<void> {
  await keepAnAdmin(work);
  await requireGroup(work.db, groupId);
  await assertMayManage(work, groupId);
}

export async function replaceMembers(
  work: Work,
  groupId: string,
  members: z.output<typeof membersField>,
): Promise<void> {
  const { db } = work;
  for (const { field, type, what, find } of KINDS) {
    const given = members[field];
    if (!given) continue;
    const wanted = new Set(await resolveAll(`members.${field}`, given, (name) => find(db, name), what));
    const current = await db
      .select()
      .from(principals)
      .where(and(isMemberOf(db, groupId), eq(principals.type, type), isPresent));
    for (const { id } of current) if (!wanted.delete(id)) await leave(work, groupId, id);
    for (const id of wanted) await join(work, groupId, id);
  }
}

async function join({ db, record }: Work, groupId: string, principalId: string): Promise<void> {
  const { count } = await db.insert(groupMembers).values({ groupId, principalId }).onConflictDoNothing();
  if (count)
    await record({ action: "group.member_added", target: { type: "group", id: groupId }, metadata: { principalId } });
}

async function leave({ db, record }: Work, groupId: string, principalId: string): Promise<void> {
  const { count } = await db
    .delete(groupMembers)
    .where(and(eq(groupMembers.groupId, groupId), eq(groupMembers.principalId, principalId)));
  if (count)
    await record({ action: "group.member_removed", target: { type: "group", id: groupId }, metadata: { principalId } });
}
