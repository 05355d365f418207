import { type SQL, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { CONSOLE_APP, REALM_ADMIN } from "@/lib/operations/permissions";
import { EVERY_APP } from "./evaluator";
import { groupIdsOf } from "./memberships";

/** The active users who hold `realm:admin` in the console. Descending the groups finds candidates, and `groupIdsOf` confirms each. */
const ADMINS = sql`
  with recursive granting(id) as (
    select g.id from groups g
      join group_roles gr on gr.group_id = g.id
      join roles r on r.id = gr.role_id and r.deleted_at is null and ${REALM_ADMIN} = any(r.permissions)
    where g.deleted_at is null and g.bound_to && array[${EVERY_APP}, ${CONSOLE_APP}]
  ), beneath(id) as (
    select id from granting
    union
    select child.id from beneath, unnest(array(select principal_id from group_members where group_id = beneath.id)) child(id)
  )
  select u.* from beneath, lateral (
    select id, email, locale from users where id = beneath.id and is_active and deleted_at is null offset 0
  ) u where ${groupIdsOf(sql`u.id`)} && array(select id from granting)`;

export function realmAdmins(db: Database, limit = 50, besides = "") {
  return db.execute<{ id: string; email: string | null; locale: string | null }>(
    sql`${ADMINS} and u.id <> ${besides} limit ${limit}`,
  );
}

export const hasRealmAdmin = async (db: Database, besides = "") => (await realmAdmins(db, 1, besides)).length > 0;

/** Call in a transaction. Sequential scans are off, or a group with most of the members would be read for each group on the path. */
export async function realmAdminIds(tx: Database, when: (query: SQL) => SQL = (query) => query): Promise<Set<string>> {
  await tx.execute(sql`select set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)`);
  const rows = await tx.execute<{ id: string }>(when(ADMINS));
  await tx.execute(sql`set local enable_seqscan to default`);
  return new Set(rows.map(({ id }) => id));
}
