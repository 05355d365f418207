import { and, isNotNull, sql } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import { users } from "@/db/realm/principals";
import { describePrivilege, holds, type Privilege, privilegesOf } from "@/lib/access/power/privileges";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import type { Reading } from "@/lib/operations/work";
import { couldMatch, isWithheld, privilegedScripts } from "./scripts/withheld";

/**
 * The given users, groups and service accounts that the caller may not change, each with a privilege that it has and the
 * caller lacks. This tells the console what to offer: it takes no lock, and `assertMayManageUser` still decides.
 */
export async function outOfReach({ db, caller }: Omit<Reading, "realm">, ids: string[]): Promise<Map<string, string>> {
  const found = new Map<string, string>();
  if (caller.can(REALM_ADMIN) || !ids.length) return found;
  const lackingIn = (privileges: Privilege[] = []) => privileges.find((privilege) => !holds(caller, privilege));
  function note(id: string, privileges: Privilege[] | undefined): void {
    const lacking = lackingIn(privileges);
    if (lacking) found.set(id, describePrivilege(lacking));
  }

  const binned = await db
    .select()
    .from(users)
    .where(and(isAmong(users.id, ids), isNotNull(users.deletedAt)));
  const held = await privilegesOf(db, [...ids, ...binned.flatMap(({ formerGroupIds }) => formerGroupIds)]);
  for (const id of ids) note(id, held.get(id));
  for (const { id, formerGroupIds } of binned) for (const groupId of formerGroupIds) note(id, held.get(groupId));

  for (const group of (await privilegedScripts(db)).filter(({ privileges }) => lackingIn(privileges))) {
    // A script runs in a savepoint, which needs a transaction.
    for (const id of await db.transaction((tx) => couldMatch(tx, group, ids)))
      if (!(await db.execute(sql`select where ${isWithheld(group.id, id)}`)).length) note(id, group.privileges);
  }
  return found;
}
