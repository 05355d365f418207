import { and, eq, isNotNull, isNull, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { groupRoles, roles } from "@/db/realm/access";
import { groups } from "@/db/realm/principals";
import { findGroupByName } from "@/lib/access/group-by-name";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { byId, deletedFilter } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { flag, timestamp } from "@/lib/platform/validation";
import { withOrganizations } from "../organizations/organization";
import { MAX_SCRIPT_LENGTH } from "../scripts/parse";
import { scriptWarnings } from "../scripts/warnings";
import { recipientsOf } from "./mail";

export type Group = typeof groups.$inferSelect;

const RECIPIENTS_SHOWN = 10;

export const scriptField = z
  .string()
  .max(MAX_SCRIPT_LENGTH)
  .refine((source) => !/[\0\p{Cs}]/u.test(source), "Must not contain a NUL or half a surrogate pair.")
  .describe("A condition on a person. The users whom it matches are the group's users.");

export const groupView = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string().nullable(),
  boundTo: z.array(z.string()),
  organization: z.string().nullable().describe("Set if it counts only for that organization's active members."),
  isProtected: z.boolean(),
  roles: z.array(z.string()),
  memberCount: z.int().describe("Direct members."),
  script: z.string().nullable(),
  scriptReads: z.array(z.string()).describe("Only a change to one of these fields makes the script run again."),
  scriptError: z.string().nullable(),
  warnings: z.array(z.string()).describe("About a script that lets users put themselves into the group."),
  email: z.string().nullable(),
  emailMode: z.enum(groups.emailMode.enumValues),
  createdAt: timestamp,
  deletedAt: timestamp.nullable(),
});

const listing = defineListing({
  table: groups,
  sorts: { name: sql`lower(${groups.name})` },
  defaultSort: "name",
  search: [groups.name, groups.description],
});

export const listGroups = defineQuery({
  summary: "List groups",
  route: "GET /groups",
  permission: "authorization-group:read",
  input: listing.input.extend({ deleted: deletedFilter, hasScript: flag.optional(), isDormant: flag.optional() }),
  output: pageOf(groupView),
  async run(reading, { deleted, hasScript, isDormant, ...input }) {
    const filter = and(
      (deleted ? isNotNull : isNull)(groups.deletedAt),
      hasScript === undefined ? undefined : (hasScript ? isNotNull : isNull)(groups.script),
      isDormant === undefined ? undefined : sql`(${groups.boundTo} = '{}') = ${isDormant}`,
    );
    const page = await listing.read(reading, input, filter);
    return { ...page, items: await presentGroups(reading.db, page.items) };
  },
});

export const getGroup = defineQuery({
  summary: "Get a group",
  route: "GET /groups/{id}",
  permission: "authorization-group:read",
  input: byId,
  output: groupView.extend({ mailGoesTo: z.array(z.string()).describe(`The first ${RECIPIENTS_SHOWN} addresses.`) }),
  run: async ({ db }, { id }) => ({
    ...(await requireGroup(db, id)),
    mailGoesTo: await recipientsOf(db, [id], RECIPIENTS_SHOWN),
  }),
});

export async function requireGroup(db: Database, id: string) {
  const found = await db
    .select()
    .from(groups)
    .where(and(eq(groups.id, id), isNull(groups.deletedAt)));
  return orNotFound((await presentGroups(db, found))[0], "group");
}

export const findGroupId = async (db: Database, name: string) => (await findGroupByName(db, name))?.id;

export async function presentGroups(db: Database, found: Group[]) {
  const ids = found.map(({ id }) => id);
  const carried = await db
    .select({ groupId: groupRoles.groupId, id: roles.id, name: roles.name })
    .from(groupRoles)
    .innerJoin(roles, and(eq(roles.id, groupRoles.roleId), isNull(roles.deletedAt)))
    .where(isAmong(groupRoles.groupId, ids))
    .orderBy(roles.name);
  const counts = await db.execute<{ id: string; count: number }>(sql`
    select group_id as id, count(*)::int from group_members
    where ${isAmong(sql`group_id`, ids)} and principal_id not in (select id from groups where deleted_at is not null)
    group by group_id`);
  const warnings = await scriptWarnings(db, found);
  return (await withOrganizations(db, found)).map((group) => {
    const own = carried.filter(({ groupId }) => groupId === group.id);
    const memberCount = counts.find(({ id }) => id === group.id)?.count ?? 0;
    return {
      ...group,
      memberCount,
      warnings: warnings.get(group.id) ?? [],
      roles: own.map(({ name }) => name),
      roleIds: own.map(({ id }) => id).sort(),
    };
  });
}
