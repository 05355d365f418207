import { and, eq, inArray, isNotNull, isNull, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { groupRoles, roles } from "@/db/realm/access";
import { groups } from "@/db/realm/principals";
import { findRow } from "@/db/rows";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { byId, deletedFilter } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { slug, timestamp } from "@/lib/platform/validation";
import { isBoundTo } from "../evaluator";

export const roleView = z.object({
  id: z.string(),
  name: z.string(),
  claim: z.string().nullable(),
  description: z.string().nullable(),
  app: z.string(),
  permissions: z.array(z.string()),
  createdAt: timestamp,
  deletedAt: timestamp.nullable(),
});

const listing = defineListing({
  table: roles,
  sorts: { name: sql`lower(${roles.name})`, app: roles.app },
  defaultSort: "name",
  search: [roles.name, roles.app],
});

export const listRoles = defineQuery({
  summary: "List roles",
  route: "GET /roles",
  permission: "permission-role:read",
  input: listing.input.extend({ deleted: deletedFilter, app: slug.optional() }),
  output: pageOf(roleView),
  run: (reading, { deleted, app, ...input }) =>
    listing.read(
      reading,
      input,
      and((deleted ? isNotNull : isNull)(roles.deletedAt), app ? eq(roles.app, app) : undefined),
    ),
});

export const getRole = defineQuery({
  summary: "Get a role, with the groups that carry it",
  route: "GET /roles/{id}",
  permission: "permission-role:read",
  input: byId,
  output: roleView.extend({ groups: z.array(z.object({ id: z.string(), name: z.string(), isBound: z.boolean() })) }),
  async run({ db }, { id }) {
    const role = await requireRole(db, id);
    const carriers = await groupsCarrying(db, [id]);
    return { ...role, groups: carriers.map((group) => ({ ...group, isBound: isBoundTo(group.boundTo, role.app) })) };
  },
});

export async function requireRole(db: Database, id: string) {
  return orNotFound(await findRow(db, roles, and(eq(roles.id, id), isNull(roles.deletedAt))), "role");
}

export async function findRoleId(db: Database, name: string): Promise<string | undefined> {
  return (await findRow(db, roles, and(sql`lower(${roles.name}) = lower(${name})`, isNull(roles.deletedAt))))?.id;
}

export function groupsCarrying(db: Database, roleIds: string[]) {
  const carriers = db.select({ id: groupRoles.groupId }).from(groupRoles).where(isAmong(groupRoles.roleId, roleIds));
  return db
    .select()
    .from(groups)
    .where(and(inArray(groups.id, carriers), isNull(groups.deletedAt)))
    .orderBy(groups.name);
}
