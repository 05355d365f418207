import { and, arrayContains, isNull, sql } from "drizzle-orm";
import { groups } from "@/db/realm/principals";
import { assertMayManage } from "@/lib/access/escalation";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import type { Work } from "@/lib/operations/work";
import { withScript } from "../scripts/recompute";

/**
 * For after a user has been written and the scripts have run. The caller must hold whatever the user now does, and
 * whatever they will once their address is verified, since that step is the user's own and nobody checks it.
 */
export async function assertMayHaveMade(work: Work, userId: string): Promise<void> {
  if (work.caller.can(REALM_ADMIN)) return;
  await assertMayManage(work, userId);
  const readingEmail = await work.db
    .select()
    .from(groups)
    .where(and(arrayContains(groups.scriptReads, ["Email"]), isNull(groups.deletedAt)));
  for (const { id, script } of readingEmail) {
    const wouldJoin = await withScript(work.db, script ?? "", async (tx, { matches }) => {
      const verified = sql`jsonb_populate_record(u, jsonb_build_object('emailVerified', now()))`;
      return (
        (await tx.execute(sql`select from users u, ${verified} person where u.id = ${userId} and ${matches}`)).length >
        0
      );
    }).catch(() => true);
    if (wouldJoin) await assertMayManage(work, id);
  }
}
