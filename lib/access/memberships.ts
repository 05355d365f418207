import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import type { Membership } from "./evaluator";

/**
 * Every group that a principal is in, with its roles, in one query at any depth. A group counts as being in itself.
 * UNION drops what it has already seen, which ends a cycle.
 */
export async function loadMemberships(db: Database, principalId: string): Promise<Membership[]> {
  const rows = await db.execute<Pick<Membership, keyof Membership>>(sql`
    with recursive reached(id) as (
      select ${principalId}::text
      union
      select m.group_id from reached
        join group_members m on m.principal_id = reached.id
        join groups g on g.id = m.group_id and g.deleted_at is null
    )
    select g.name as "group", g.bound_to as "boundTo", (
      select coalesce(json_agg(json_build_object('name', r.name, 'app', r.app, 'permissions', r.permissions)), '[]')
      from group_roles gr join roles r on r.id = gr.role_id and r.deleted_at is null
      where gr.group_id = g.id
    ) as roles
    from reached join groups g on g.id = reached.id and g.deleted_at is null
    order by g.name`);
  return [...rows];
}
