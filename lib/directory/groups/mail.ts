import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { groupsGranting } from "@/lib/access/memberships";
import { CONSOLE_APP, REALM_ADMIN } from "@/lib/operations/permissions";
import type { Work } from "@/lib/operations/work";
import { mailBrand } from "@/lib/realms/brand";
import { queueMessage } from "@/lib/realms/mail";

const MAX_NOTICE_RECIPIENTS = 200;

/** The recipients of mail to these groups: a group's shared address, or else each active member's, through nested groups too. */
export async function recipientsOf(db: Database, groupIds: string[], limit: number): Promise<string[]> {
  const rows = await db.execute<{ address: string }>(sql`
    with recursive reached(id) as (
      select unnest(${sql.param(groupIds)}::text[])
      union
      select m.principal_id from reached
        join groups g on g.id = reached.id and g.deleted_at is null and g.email_mode = 'expand'
        join group_members m on m.group_id = g.id
    )
    select g.email as address from reached join groups g using (id) where g.deleted_at is null and g.email_mode = 'shared'
    union
    select u.email from reached join users u using (id) where u.deleted_at is null and u.is_active and u.email is not null
    order by address limit ${limit}`);
  return rows.map(({ address }) => address);
}

/** Mails the groups that make realm admins, once the transaction has committed. `path` is a page of the console. */
export async function notifyAdmins(work: Work, subject: string, body: string, path = ""): Promise<void> {
  const { realm, db } = work;
  const groupIds = (await groupsGranting(db, CONSOLE_APP, REALM_ADMIN)).map(({ groupId }) => groupId);
  for (const to of await recipientsOf(db, groupIds, MAX_NOTICE_RECIPIENTS)) {
    const action = { label: "Open the console", url: `${realm.origin}/admin${path}` };
    const footnote = `This goes to the admins of ${realm.displayName}.`;
    const message = { to, locale: "en", brand: mailBrand(realm), subject, body, action, footnote } as const;
    await queueMessage(realm, db, message, { kind: "adminNotice", subject: "A notice to the admins" });
  }
}
