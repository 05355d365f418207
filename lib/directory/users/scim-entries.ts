import { eq, type SQL, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { formerScimUsers, scimUsers } from "@/db/realm/scim";

/** Takes users out of their SCIM directory, and notes whose they were. `which` reads the entry `s`, its directory `d` and its user `u`. */
export async function releaseScimUsers(db: Database, which: SQL): Promise<void> {
  await db.execute(sql`
    with released as (
      delete from scim_users s using scim_directories d, users u where d.id = s.directory_id and u.id = s.id and ${which}
      returning s.id, d.organization_id, s.has_disabled and not u.is_active)
    insert into former_scim_users (id, organization_id, has_disabled) select * from released`);
}

/**
 * Call whenever an account is enabled or disabled, so that no directory undoes a later ban. An organization's directory
 * keeps a removed member only while it has them disabled, and loses them here.
 */
export async function forgetDirectoryDeactivation(db: Database, userId: string): Promise<void> {
  for (const table of [scimUsers, formerScimUsers])
    await db.update(table).set({ hasDisabled: false }).where(eq(table.id, userId));
  await releaseScimUsers(
    db,
    sql`s.id = ${userId} and d.organization_id is not null
      and not exists (select from members m where m.user_id = s.id and m.organization_id = d.organization_id)`,
  );
}
