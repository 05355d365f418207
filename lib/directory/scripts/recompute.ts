import { and, arrayOverlaps, eq, isNotNull, isNull, sql } from "drizzle-orm";
import { onlyRow } from "@/db/database";
import { groupMembers, groups } from "@/db/realm/principals";
import type { Work } from "@/lib/operations/work";
import { isAppError } from "@/lib/platform/errors";
import { notifyAdmins } from "../groups/mail";
import { join, leave } from "../groups/membership";
import { fieldsFedBy } from "./fields";
import { withScript } from "./run";
import { isWithheld, withholdMembers } from "./withheld";

type ScriptedGroup = Pick<typeof groups.$inferSelect, "id" | "name" | "script" | "scriptError">;

/**
 * Sets a group's users to those whom its script matches, in one statement however many there are. A new script that
 * fails is refused, rather than kept to fail again at each change of a user.
 */
export async function recomputeGroup(work: Work, group: ScriptedGroup, { isNew = false } = {}): Promise<void> {
  const run = () =>
    withScript(work.db, group.script ?? "", "every user", async (tx, { matches }) =>
      onlyRow(
        await tx.execute<{ joined: number; left: number }>(sql`
        with differing as materialized (
          select person.id, m.principal_id is null as joins
          from users person left join group_members m on m.group_id = ${group.id} and m.principal_id = person.id
          where (person.deleted_at is null and ${matches}) = (m.principal_id is null)
            and not ${isWithheld(group.id, sql`person.id`)}
        ), added as (
          insert into group_members (group_id, principal_id) select ${group.id}, id from differing where joins
        ), removed as (
          delete from group_members m using differing d where m.group_id = ${group.id} and m.principal_id = d.id and not d.joins
        )
        select count(*) filter (where joins)::int as joined, count(*) filter (where not joins)::int as "left" from differing`),
      ),
    );
  const counts = await (isNew ? run() : tryScript(work, group, run));
  if (!counts) return;
  if (work.caller.passesOn) work.preapprovedGroups.add(group.id);
  await work.db.update(groups).set({ scriptError: null }).where(eq(groups.id, group.id));
  await work.record({
    action: "group.recomputed",
    target: { type: "group", id: group.id },
    metadata: { name: group.name, ...counts },
  });
}

/**
 * Brings one user's memberships up to date, in the transaction that changed them. With `changedFields`, only the
 * scripts that read one of those are asked. The caller holds the access lock.
 */
export async function recomputeUser(work: Work, userId: string, changedFields?: string[]): Promise<void> {
  const affected = changedFields && fieldsFedBy(changedFields);
  if (affected?.length === 0) return;
  await withholdMembers(work, [userId], changedFields);
  const scripted = await work.db
    .select({ group: groups, memberId: groupMembers.principalId, withheld: isWithheld(sql`${groups}.id`, userId) })
    .from(groups)
    .leftJoin(groupMembers, and(eq(groupMembers.groupId, groups.id), eq(groupMembers.principalId, userId)))
    .where(
      and(isNotNull(groups.script), isNull(groups.deletedAt), affected && arrayOverlaps(groups.scriptReads, affected)),
    );

  for (const { group, memberId, withheld } of scripted) {
    if (withheld) continue;
    const belongs = await tryScript(work, group, () =>
      withScript(work.db, group.script ?? "", "one user", async (tx, { matches }) => {
        const rows = await tx.execute(
          sql`select from users person where id = ${userId} and deleted_at is null and ${matches}`,
        );
        return rows.length > 0;
      }),
    );
    if (belongs === true && !memberId) {
      if (work.caller.passesOn) work.preapprovedGroups.add(group.id);
      await join(work, group.id, userId);
    }
    if (belongs === false && memberId) await leave(work, group.id, userId);
  }
}

/** A script that fails changes no membership. Its error stays on the group until a whole recompute succeeds. */
async function tryScript<T>(work: Work, group: ScriptedGroup, run: () => Promise<T>): Promise<T | undefined> {
  try {
    return await run();
  } catch (error) {
    if (!isAppError(error)) throw error;
    const scriptError = error.details.fields?.[0]?.message ?? error.message;
    if (scriptError === group.scriptError) return undefined;
    await work.db.update(groups).set({ scriptError }).where(eq(groups.id, group.id));
    await work.record({
      action: "group.recompute_failed",
      target: { type: "group", id: group.id },
      metadata: { name: group.name, error: scriptError },
    });
    await notifyAdmins(
      work,
      `The script of the group ${group.name} failed`,
      `Its members stay as they were. ${scriptError}`,
      `/groups/${encodeURIComponent(group.id)}`,
    );
    return undefined;
  }
}
