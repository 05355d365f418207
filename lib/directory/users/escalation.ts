import { sql } from "drizzle-orm";
import { assertMayManage, mayAlwaysManage } from "@/lib/access/escalation";
import { lockAccess } from "@/lib/access/lock";
import { assertHolds } from "@/lib/access/power/privileges";
import type { Work } from "@/lib/operations/work";
import { AppError } from "@/lib/platform/errors";
import { couldMatch, isWithheld, privilegedScripts } from "../scripts/withheld";

/**
 * Call before changing a user or their credentials, and again afterwards if scripts have run. The caller must hold every
 * privilege that the user has, or that a script would give them once they are verified or enabled, or its group is restored.
 */
export async function assertMayManageUser(work: Work, userId: string): Promise<void> {
  const { db, caller } = work;
  await lockAccess(db);
  if (mayAlwaysManage(caller, userId)) return;
  await assertMayManage(work, userId);

  for (const group of await privilegedScripts(db)) {
    if (!(await couldMatch(db, group, [userId])).length) continue;
    const withheld = await db.execute(sql`select where ${isWithheld(group.id, userId)}`);
    if (!withheld.length) assertHolds(caller, group.privileges);
  }
}

/** Checked last, so that the last admin gets the more important `last_admin` error. */
export function refuseOnOwnAccount({ caller, finalChecks }: Work, userId: string, verb: "disable" | "delete"): void {
  if (caller.actor.id !== userId) return;
  const refusal = new AppError("protected", `You cannot ${verb} your own account here. Ask another admin to do it.`);
  finalChecks.set("own account", () => Promise.reject(refusal));
}
