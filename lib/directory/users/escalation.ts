import { arrayOverlaps, sql } from "drizzle-orm";
import { groups } from "@/db/realm/principals";
import { assertMayManage } from "@/lib/access/escalation";
import { holdAccessStill } from "@/lib/access/lock";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import type { Work } from "@/lib/operations/work";
import { withScript } from "../scripts/recompute";

/**
 * For changing a user or their credentials, and again afterwards if scripts have run. The caller must hold whatever
 * the user does, and whatever they would once verified or enabled: whoever takes that step will not think of this.
 */
export async function assertMayManageUser(work: Work, userId: string): Promise<void> {
  await holdAccessStill(work.db);
  if (work.caller.can(REALM_ADMIN)) return;
  await assertMayManage(work, userId);
  for (const { id, script } of await work.db
    .select()
    .from(groups)
    .where(arrayOverlaps(groups.scriptReads, ["Email", "IsActive"]))) {
    const wouldJoin = await withScript(work.db, script ?? "", "one user", async (tx, { matches }) => {
      const rows = await tx.execute(sql`
        select from users u, unnest(array[u."emailVerified", now()]) verified, unnest(array[u.is_active, true]) active,
          jsonb_populate_record(u, jsonb_build_object('emailVerified', verified, 'is_active', active)) person
        where u.id = ${userId} and ${matches}`);
      return rows.length > 0;
    }).catch(() => true);
    if (wouldJoin) await assertMayManage(work, id);
  }
}
