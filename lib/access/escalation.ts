import type { Caller } from "@/lib/operations/caller";
import { isOwnApp, REALM_ADMIN } from "@/lib/operations/permissions";
import type { Reading } from "@/lib/operations/work";
import { AppError } from "@/lib/platform/errors";
import type { Role } from "./evaluator";
import { holdAccessStill } from "./lock";
import { rolesWithinReach } from "./memberships";

/** Nobody gives out, or takes hold of, power over Gjallar that they do not have. */
export function assertHoldsAll(caller: Caller, roles: Role[]): void {
  if (caller.can(REALM_ADMIN)) return;
  for (const { app, permissions } of roles) {
    const lacking = permissions.find((held) => held === REALM_ADMIN || (isOwnApp(app) && !caller.can(held, app)));
    if (lacking) throw new AppError("escalation", `This involves the permission ${lacking}, which you do not have.`);
  }
}

/** For changing an account or a group, or its credentials. What is dormant or deleted counts: it may come back. */
export async function assertMayManage({ db, caller }: Reading, principalId: string): Promise<void> {
  if (caller.can(REALM_ADMIN)) return;
  // Otherwise the account could be promoted between this check and the commit.
  await holdAccessStill(db);
  assertHoldsAll(caller, await rolesWithinReach(db, principalId));
}

export function assertRealmAdmin({ caller }: Reading, what: string): void {
  if (!caller.can(REALM_ADMIN)) throw new AppError("escalation", `Only a realm admin can ${what}.`);
}
