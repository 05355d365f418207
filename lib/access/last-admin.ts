import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import type { AuditEvent } from "@/lib/audit/record";
import { CONSOLE_APP, REALM_ADMIN } from "@/lib/operations/permissions";
import type { Work } from "@/lib/operations/work";
import { AppError } from "@/lib/platform/errors";
import { EVERY_APP } from "./evaluator";
import { holdAccessStill } from "./lock";

const RULE = "last admin";

export const hasRealmAdmin = async (db: Database, besides = "") => (await realmAdmins(db, 1, besides)).length > 0;

/** The active people who hold `realm:admin` in the console. */
export function realmAdmins(db: Database, limit = 50, besides = "") {
  return db.execute<{ id: string; email: string | null; locale: string | null }>(sql`
    with recursive holders(id) as (
      select g.id from groups g
        join group_roles gr on gr.group_id = g.id
        join roles r on r.id = gr.role_id and r.deleted_at is null and ${REALM_ADMIN} = any(r.permissions)
      where g.deleted_at is null and g.bound_to && array[${EVERY_APP}, ${CONSOLE_APP}]
      union
      select m.principal_id from holders
        join groups g on g.id = holders.id and g.deleted_at is null
        join group_members m on m.group_id = g.id
    )
    select u.id, u.email, u.locale from holders join users u on u.id = holders.id where u.is_active and u.deleted_at is null and u.id <> ${besides} limit ${limit}`);
}

const adminIds = async (db: Database) => new Set((await realmAdmins(db, Number.MAX_SAFE_INTEGER)).map(({ id }) => id));

/**
 * Call first in a change to who holds what. Such changes then run one at a time, so two admins cannot remove each
 * other at once, and one that leaves the realm without its last admin does not commit. Who came or went is recorded.
 */
export async function keepAnAdmin({ db, finalChecks, recordAll }: Work): Promise<void> {
  if (finalChecks.has(RULE)) return;
  await holdAccessStill(db);
  let before = await adminIds(db);
  finalChecks.set(RULE, async () => {
    const after = await adminIds(db);
    if (before.size && !after.size) {
      throw new AppError(
        "last_admin",
        "This would leave the realm without an active admin. Make someone else an admin first.",
      );
    }
    const about = (action: AuditEvent["action"], these: Set<string>, notIn: Set<string>) =>
      [...these].filter((id) => !notIn.has(id)).map((id) => ({ action, target: { type: "user", id } }));
    await recordAll([
      ...about(before.size ? "dashboard_operator.added" : "dashboard_operator.bootstrapped", after, before),
      ...about("dashboard_operator.removed", before, after),
    ]);
    // A manifest runs the checks once more, to collect their errors.
    before = after;
  });
}
