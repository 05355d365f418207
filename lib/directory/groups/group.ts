import { and, eq, inArray, isNull, sql } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { groupRoles, roles } from "@/db/realm/access";
import { groups } from "@/db/realm/principals";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { timestamp } from "@/lib/platform/validation";

export type Group = typeof groups.$inferSelect;

export const groupView = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string().nullable(),
  boundTo: z.array(z.string()),
  roles: z.array(z.string()),
  createdAt: timestamp,
});

const listing = defineListing({
  table: groups,
  sorts: { name: sql`lower(${groups.name})` },
  defaultSort: "name",
  search: [groups.name],
});

export const listGroups = defineQuery({
  summary: "List groups",
  route: "GET /groups",
  permission: "authorization-group:read",
  input: listing.input,
  output: pageOf(groupView),
  async run(reading, input) {
    const page = await listing.read(reading, input, isNull(groups.deletedAt));
    return { ...page, items: await withRoles(reading.db, page.items) };
  },
});

export const getGroup = defineQuery({
  summary: "Get a group",
  route: "GET /groups/{id}",
  permission: "authorization-group:read",
  input: byId,
  output: groupView,
  run: ({ db }, { id }) => requireGroup(db, id),
});

export async function requireGroup(db: Database, id: string) {
  const found = await db
    .select()
    .from(groups)
    .where(and(eq(groups.id, id), isNull(groups.deletedAt)));
  return orNotFound((await withRoles(db, found))[0], "group");
}

export async function findGroupId(db: Database, name: string): Promise<string | undefined> {
  const [group] = await db
    .select({ id: groups.id })
    .from(groups)
    .where(and(sql`lower(${groups.name}) = lower(${name})`, isNull(groups.deletedAt)));
  return group?.id;
}

async function withRoles(db: Database, found: Group[]) {
  const carried = await db
    .select({ groupId: groupRoles.groupId, id: roles.id, name: roles.name })
    .from(groupRoles)
    .innerJoin(roles, and(eq(roles.id, groupRoles.roleId), isNull(roles.deletedAt)))
    .where(
      inArray(
        groupRoles.groupId,
        found.map(({ id }) => id),
      ),
    )
    .orderBy(roles.name);
  return found.map((group) => {
    const own = carried.filter(({ groupId }) => groupId === group.id);
    return { ...group, roles: own.map(({ name }) => name), roleIds: own.map(({ id }) => id).sort() };
  });
}
