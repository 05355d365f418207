import { type SQL, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { hasPower } from "@/lib/access/power/privileges";
import type { Work } from "@/lib/operations/work";
import { changeUser } from "../users/update";
import type { User } from "../users/user";
import { organizationAnsweringFor } from "./domains";

/** A user's entries in an organization's SCIM directories, former ones included. */
const entriesOf = (organizationId: string, userId: string) => sql`(
  select s.has_disabled from scim_users s join scim_directories d on d.id = s.directory_id
  where s.id = ${userId} and d.organization_id = ${organizationId}
  union all
  select has_disabled from former_scim_users where id = ${userId} and organization_id = ${organizationId}) entry`;

const finds = async (db: Database, query: SQL) => (await db.execute(query)).length > 0;

/**
 * Whether the organization's own providers or directories have made or linked the account. Such an account is in the
 * organization's hands already, so its other providers and directories link it without `linksByEmail`.
 */
export const isProvisionedBy = (db: Database, organizationId: string, userId: string) =>
  finds(
    db,
    sql`select from ${entriesOf(organizationId, userId)}
    union all
    select from members where organization_id = ${organizationId} and user_id = ${userId} and source in ('sso', 'scim')
    union all
    select from external_identities i join login_providers p on p.slug = i.provider
    where i.user_id = ${userId} and p.organization_id = ${organizationId}`,
  );

const hasDirectoryDisabled = (db: Database, organizationId: string, userId: string) =>
  finds(db, sql`select from ${entriesOf(organizationId, userId)} where has_disabled`);

/** Enables an account that the organization's directory has disabled. An admin's ban holds. */
export async function enableLeaver(work: Work, organizationId: string, userId: string): Promise<void> {
  if (await hasDirectoryDisabled(work.db, organizationId, userId)) await changeUser(work, userId, { isActive: true });
}

/**
 * Whether a former member may accept an invitation by its link alone. They may be unable to sign in first: the
 * organization's directory has disabled them, or its provider is their way in and admits only members.
 */
export async function mayRejoinByLink(db: Database, organizationId: string, user: User): Promise<boolean> {
  if (!user.emailVerifiedAt || (await organizationAnsweringFor(db, user.email)) !== organizationId) return false;
  const isTheirs = user.isActive ? isProvisionedBy : hasDirectoryDisabled;
  return (await isTheirs(db, organizationId, user.id)) && !(await hasPower(db, user.id));
}

/** The name of the directory that has deactivated the member in scope, and so decides when they come back. */
export const deactivatingDirectory = sql<string | null>`(
  select d.name from scim_users s join scim_directories d on d.id = s.directory_id
  where s.id = members.user_id and d.organization_id = members.organization_id
    and members.status = 'suspended' and d.is_active and not s.is_active)`;
