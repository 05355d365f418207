import { and, eq, ne, type SQL, sql } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { grants } from "@/db/realm/grants";
import { members } from "@/db/realm/organizations";
import type { scimDirectories } from "@/db/realm/scim";
import { sessions } from "@/db/realm/sessions";
import { hasPower, powerfulIds } from "@/lib/access/power/privileges";
import type { Work } from "@/lib/operations/work";
import { endSession, lockSignIns, revokeGrants } from "@/lib/sessions/end";
import { type EndReason, endSignIns } from "@/lib/sessions/end-many";

type Member = typeof members.$inferSelect;

/**
 * Revokes a user's tokens for an organization, and the sessions and grants from sign-ins through its login providers.
 * The user's other sessions and tokens are not affected.
 */
export async function endMemberAccess(
  work: Work,
  { organizationId, userId }: Member,
  reason: EndReason,
): Promise<void> {
  await lockSignIns(work.db, userId);
  await endSignIns(
    work,
    reason,
    (table) => sql`(${table.userId} = ${userId} and ${table.upstream} ->> 'organizationId' = ${organizationId})`,
  );
  await revokeGrantsFor(work.db, organizationId, [userId]);
}

async function revokeGrantsFor(db: Database, organizationId: string, userIds: string[]): Promise<void> {
  await db
    .update(sessions)
    .set({ organizationId: null })
    .where(and(isAmong(sessions.userId, userIds), eq(sessions.organizationId, organizationId)));
  await revokeGrants(db, isAmong(grants.userId, userIds), eq(grants.organizationId, organizationId));
}

/** Ends the sessions that serve this organization alone: not the console, another organization, or an app that acts for none. */
export async function endExclusiveSessions(
  { realm, db, caller }: Work,
  { organizationId, userId }: Member,
): Promise<void> {
  const isElsewhere = and(eq(members.userId, userId), ne(members.organizationId, organizationId));
  if ((await db.$count(members, isElsewhere)) || (await hasPower(db, userId))) return;
  const exclusive = await db.execute<{ id: string }>(sql`
    select s.id from ${sessions} s where s."userId" = ${userId} and not exists (
      select from grants g where g.session_id = s.id and g.revoked_at is null and not g.is_offline
        and g.organization_id is distinct from ${organizationId})`);
  for (const { id } of exclusive) await endSession(realm, db, caller, id, "admin");
}

/**
 * Signs out the users of a SCIM directory that is being disabled or deleted, since it chose their addresses and perhaps passwords.
 * An organization's directory ends only the tokens for that organization, unless the organization manages the whole account.
 */
export async function signOutDirectoryUsers(
  work: Work,
  { id, organizationId }: Pick<typeof scimDirectories.$inferSelect, "id" | "organizationId">,
): Promise<void> {
  const { db } = work;
  const owned = sql`select id from scim_users where directory_id = ${id}`;
  if (!organizationId) return endSignIns(work, "directory_off", ({ userId }) => sql`${userId} in (${owned})`);
  await signOutManagedAccounts(work, organizationId, owned, "directory_off");
  await revokeGrantsFor(db, organizationId, await idsOf(db, owned));
}

/** Signs out the `candidates` who are at the organization's verified domains, in no other organization, and without a console role. */
export async function signOutManagedAccounts(
  work: Work,
  organizationId: string,
  candidates: SQL,
  reason: EndReason,
): Promise<void> {
  const alone = await idsOf(
    work.db,
    sql`select u.id from users u where u.id in (${candidates})
      and not exists (select from members m where m.user_id = u.id and m.organization_id <> ${organizationId})
      and split_part(u.email_key, '@', 2) in (
        select domain from organization_domains where organization_id = ${organizationId} and verified_at is not null)`,
  );
  if (!alone.length) return;
  const powerful = new Set(await powerfulIds(work.db, alone));
  const own = alone.filter((id) => !powerful.has(id));
  await endSignIns(work, reason, ({ userId }) => isAmong(userId, own));
}

const idsOf = async (db: Database, query: SQL) => (await db.execute<{ id: string }>(query)).map(({ id }) => id);
