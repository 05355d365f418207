import { and, eq, inArray, isNull, not, type SQL, sql } from "drizzle-orm";
import { alias } from "drizzle-orm/pg-core";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { namedPrincipals } from "@/db/realm/by-hand/named-principals";
import { principals } from "@/db/realm/principals";
import { insertRow } from "@/db/rows";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import type { Reading } from "@/lib/operations/work";
import { identifier } from "@/lib/platform/validation";

export type PrincipalType = (typeof principals.$inferSelect)["type"];

/** Reserves the id of a new user, group or service account. */
export async function addPrincipal(tx: Database, type: PrincipalType, id?: string): Promise<string> {
  return (await insertRow(tx, principals, { id, type })).id;
}

/** Null for a principal that has been deleted. */
const name = sql<string>`coalesce(
  (select u.user_name from users u where u.id = principals.id and u.deleted_at is null),
  (select g.name from groups g where g.id = principals.id and g.deleted_at is null),
  (select s.name from service_accounts s where s.id = principals.id))`;

const detail = sql<string | null>`(select u.email from users u where u.id = principals.id)`;

const isActive = sql<boolean>`coalesce(
  (select u.is_active from users u where u.id = principals.id),
  (select s.is_active from service_accounts s where s.id = principals.id), true)`;

const isPresentPrincipal = sql`${name} is not null`;

export const isDirectMemberOf = (groupId: string, types: PrincipalType[] = principals.type.enumValues) =>
  sql`(principals.id in (select principal_id from group_members where group_id = ${groupId}) and ${inArray(principals.type, types)})`;

export const principalView = z.object({
  id: z.string(),
  type: z.enum(principals.type.enumValues),
  name: z.string(),
  email: z.string().nullable(),
  isActive: z.boolean(),
});

export function describePrincipals(db: Database, which: SQL) {
  return db
    .select({ id: principals.id, type: principals.type, name, email: detail, isActive })
    .from(principals)
    .where(and(which, isPresentPrincipal));
}

/** The view is aliased as `principals`, so that one condition works for both the view and the table. */
const named = alias(namedPrincipals, "principals");

const listing = defineListing({
  table: named,
  sorts: { name: named.nameKey },
  defaultSort: "name",
  search: [named.name, named.email],
});

export const principalListInput = listing.input.extend({ type: principalView.shape.type.optional() });

export async function readPrincipals(
  reading: Reading,
  { type, ...input }: z.output<typeof principalListInput>,
  which?: SQL,
) {
  const page = await listing.read(
    reading,
    input,
    and(which, isNull(named.deletedAt), type && eq(principals.type, type)),
  );
  const ids = page.items.map(({ id }) => id);
  const described = await describePrincipals(reading.db, isAmong(principals.id, ids));
  return { ...page, items: ids.flatMap((id) => described.filter((principal) => principal.id === id)) };
}

export const listPrincipals = defineQuery({
  summary: "List users, groups and service accounts together",
  route: "GET /principals",
  permission: "authorization-group:read",
  alsoNeeds: ["user:read"],
  input: principalListInput.extend({
    id: identifier.optional(),
    candidatesFor: identifier.optional().describe("Only those that can be added to this group."),
  }),
  output: pageOf(principalView),
  run(reading, { candidatesFor: id, id: only, ...input }) {
    const usersAreComputed = sql`exists (select from groups where groups.id = ${id} and script is not null)`;
    const isCandidate = id
      ? and(
          not(isDirectMemberOf(id)),
          sql`principals.id <> ${id} and not (principals.type = 'user' and ${usersAreComputed})`,
        )
      : undefined;
    return readPrincipals(reading, input, and(isCandidate, only ? eq(principals.id, only) : undefined));
  },
});
