import type { Database } from "@/db/database";
import type { AuditEvent } from "@/lib/audit/record";
import type { Caller } from "@/lib/operations/caller";
import { AppError } from "@/lib/platform/errors";
import { realmAdminIds } from "../last-admin";
import { lockAccess } from "../lock";
import { revokeLapsed } from "./creators";
import { type Effect, effectsOf } from "./effects";
import { asBefore, emptyJournal, readJournal } from "./journal";
import { assertHolds, describePrivilege, isRealmAdmin } from "./privileges";

export interface Checked {
  db: Database;
  caller: Caller;
  recordAll(events: AuditEvent[]): Promise<void>;
  /**
   * Groups and organizations that this transaction may add members to whatever its caller holds, under a rule set up by someone
   * with their privileges: a default group, that person's invitation, or a script that reads nothing which the caller has chosen.
   */
  readonly preapprovedGroups: Set<string>;
}

/**
 * The pre-commit escalation check: which privileges the transaction gives or takes, whether its caller may do that, and
 * whether an admin is left. Its cost grows with the change, not with the number of users.
 */
export async function checkPower(work: Checked): Promise<void> {
  const { db } = work;
  const changes = await readJournal(db);
  if (!changes) return;
  // Lock, so that two changes that are harmless apart, such as a role for a group and a member for it, cannot both pass.
  await lockAccess(db);
  const effects = await effectsOf(db, changes);
  for (const effect of effects) assertMayCause(work, effect);
  if (effects.some(({ privileges }) => privileges.some(isRealmAdmin))) await guardLastAdmin(work);
  await work.recordAll(await revokeLapsed(db, changes, effects));
  await emptyJournal(db);
}

function assertMayCause({ caller, preapprovedGroups }: Checked, { kind, id, privileges }: Effect): void {
  if (kind === "takes" && caller.mayTakeAway) return;
  if (kind === "gives" && preapprovedGroups.has(id)) return;
  if (kind === "gives" && caller.passesOn) {
    const involved = privileges.map(describePrivilege)[0];
    throw new AppError("escalation", `This would give out ${involved}. Only an admin who has it can do that.`);
  }
  assertHolds(caller, privileges);
}

/** Refuses to remove the last admin, and records who has become, or ceased to be, a realm admin. */
async function guardLastAdmin({ db, recordAll }: Checked): Promise<void> {
  const [before, after] = [await realmAdminIds(db, asBefore), await realmAdminIds(db)];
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
}
