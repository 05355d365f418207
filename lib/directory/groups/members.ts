import { eq } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { principals } from "@/db/realm/principals";
import { lockAccess } from "@/lib/access/lock";
import { pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId, resolveAll } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { fieldError } from "@/lib/platform/errors";
import { identifier, line, listOf } from "@/lib/platform/validation";
import { describePrincipals, isDirectMemberOf, principalListInput, principalView, readPrincipals } from "../principals";
import { findServiceAccountId } from "../service-accounts";
import { findUserBy } from "../users/user";
import { findGroupId, type Group, requireGroup } from "./group";
import { join, leave } from "./membership";

const COMPUTED = "The group's script decides which users are in it.";

const names = listOf(line(254), 100_000).optional();

export const membersField = z
  .strictObject({ users: names, groups: names, serviceAccounts: names })
  .describe("By name. Each list that is given replaces the members of its kind.");

export const MEMBER_KINDS = [
  {
    field: "users",
    type: "user",
    what: "user",
    find: async (db: Database, name: string) => (await findUserBy(db, "userName", name))?.id,
  },
  { field: "groups", type: "group", what: "group", find: findGroupId },
  { field: "serviceAccounts", type: "service_account", what: "service account", find: findServiceAccountId },
] as const;

export const listGroupMembers = defineQuery({
  summary: "List a group's direct members",
  route: "GET /groups/{id}/members",
  permission: "authorization-group:read",
  input: principalListInput.extend(byId.shape),
  output: pageOf(principalView),
  async run(reading, { id, ...input }) {
    await requireGroup(reading.db, id);
    return readPrincipals(reading, input, isDirectMemberOf(id));
  },
});

const membership = byId.extend({ principalId: identifier });

export const addGroupMember = defineCommand({
  summary: "Add a user, group or service account to a group",
  route: "POST /groups/{id}/members",
  permission: "authorization-group:write",
  input: membership,
  output: z.void(),
  async run(work, input) {
    await prepareChange(work, input);
    await join(work, input.id, input.principalId);
  },
});

export const removeGroupMember = defineCommand({
  summary: "Remove a member from a group",
  route: "DELETE /groups/{id}/members/{principalId}",
  permission: "authorization-group:write",
  input: membership,
  output: z.void(),
  async run(work, input) {
    await prepareChange(work, input);
    await leave(work, input.id, input.principalId);
  },
});

async function prepareChange(work: Work, { id, principalId }: z.output<typeof membership>): Promise<void> {
  await lockAccess(work.db);
  const group = await requireGroup(work.db, id);
  const [principal] = await describePrincipals(work.db, eq(principals.id, principalId));
  if (!principal) throw fieldError("principalId", "There is no user, group or service account with this id.");
  if (principal.type === "user" && group.script) throw fieldError("principalId", COMPUTED);
}

export async function replaceMembers(
  work: Work,
  group: Pick<Group, "id" | "script">,
  members: z.output<typeof membersField>,
): Promise<void> {
  const { db } = work;
  if (group.script && members.users?.length) throw fieldError("members.users", COMPUTED);
  for (const { field, type, what, find } of MEMBER_KINDS) {
    const given = members[field];
    if (!given || (type === "user" && group.script)) continue;
    const wanted = new Set(await resolveAll(`members.${field}`, given, (name) => find(db, name), what));
    const current = await describePrincipals(db, isDirectMemberOf(group.id, [type]));
    for (const { id } of current) if (!wanted.delete(id)) await leave(work, group.id, id);
    for (const id of wanted) await join(work, group.id, id);
  }
}
