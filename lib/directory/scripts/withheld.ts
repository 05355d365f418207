import { and, arrayOverlaps, eq, isNotNull, not, type SQL, sql } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { groups, withheldMembers } from "@/db/realm/principals";
import { privilegesOf } from "@/lib/access/power/privileges";
import type { Work } from "@/lib/operations/work";
import { isAppError } from "@/lib/platform/errors";
import { readsAnyOf } from "./chosen";
import { fieldsFedBy } from "./fields";
import { withScript } from "./run";

type Group = typeof groups.$inferSelect;

/** Scripts are checked as if these fields were already true: whoever verifies or enables an account will not think of scripts. */
const ANTICIPATED = ["emailVerified", "isActive"];

export const isWithheld = (groupId: SQL | string, userId: SQL | string) =>
  sql<boolean>`exists (select from withheld_members w where w.group_id = ${groupId} and w.user_id = ${userId})`;

/** The scripted groups that give a privilege. Deleted ones count, since they may come back. */
export async function privilegedScripts(db: Database, reading?: string[]) {
  const scripted = await db
    .select()
    .from(groups)
    .where(and(isNotNull(groups.script), reading && arrayOverlaps(groups.scriptReads, reading)));
  const reach = await privilegesOf(
    db,
    scripted.map(({ id }) => id),
  );
  return scripted.flatMap((group) => {
    const privileges = reach.get(group.id);
    return privileges ? { ...group, privileges } : [];
  });
}

/** The given users whom the script matches, or would once they are verified and enabled. All of them, if the script fails. */
export function couldMatch(db: Database, { script }: Pick<Group, "script">, userIds: string[]): Promise<string[]> {
  return withScript(db, script ?? "", userIds.length > 1 ? "every user" : "one user", async (tx, { matches }) => {
    const rows = await tx.execute<{ id: string }>(sql`
      select distinct u.id from users u, unnest(array[u."emailVerified", now()]) verified, unnest(array[u.is_active, true]) active,
        jsonb_populate_record(u, jsonb_build_object('emailVerified', verified, 'is_active', active)) person
      where ${isAmong(sql`u.id`, userIds)} and ${matches}`);
    return rows.map(({ id }) => id);
  }).catch((error) => (isAppError(error) ? userIds : Promise.reject(error)));
}

/**
 * Call for new or changed users, before their scripts run. If a privileged group's script reads a field that the caller
 * does not vouch for (`passesOn`), matching users are withheld for approval: no recompute adds them, whoever runs it.
 */
export async function withholdMembers(work: Work, userIds: string[], changedFields?: string[]): Promise<void> {
  const { db, caller } = work;
  const affected = changedFields && fieldsFedBy(changedFields.filter((field) => !ANTICIPATED.includes(field)));
  if (!userIds.length || affected?.length === 0) return;

  for (const group of await privilegedScripts(db, affected)) {
    const matching = await couldMatch(db, group, userIds);
    await forgetWithheld(db, group.id, userIds, matching);
    if (!matching.length || !readsAnyOf(group, caller.passesOn ?? [])) continue;
    const added = await db.execute<{ userId: string }>(sql`
      insert into withheld_members (group_id, user_id)
      select ${group.id}, id from unnest(${sql.param(matching)}::text[]) id
      where not exists (select from group_members where group_id = ${group.id} and principal_id = id)
      on conflict do nothing returning user_id as "userId"`);
    const about = { target: { type: "group", id: group.id }, metadata: { name: group.name } };
    await work.recordAll(added.map(({ userId }) => ({ action: "group.member_withheld", userId, ...about })));
  }
}

/** Call after a group's script is changed or removed. Users whom it still matches stay withheld. */
export async function reviewWithheld(db: Database, group: Pick<Group, "id" | "script">): Promise<void> {
  const rows = await db.select().from(withheldMembers).where(eq(withheldMembers.groupId, group.id));
  const userIds = rows.map(({ userId }) => userId);
  if (userIds.length)
    await forgetWithheld(db, group.id, userIds, group.script ? await couldMatch(db, group, userIds) : []);
}

async function forgetWithheld(db: Database, id: string, userIds: string[], except: string[]): Promise<void> {
  const { groupId, userId } = withheldMembers;
  await db.delete(withheldMembers).where(and(eq(groupId, id), isAmong(userId, userIds), not(isAmong(userId, except))));
}
