import type { Caller } from "@/lib/operations/caller";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import type { Reading } from "@/lib/operations/work";
import { AppError } from "@/lib/platform/errors";
import type { Role } from "./evaluator";
import { lockAccess } from "./lock";
import { assertHolds, privilegesIn, privilegesOf } from "./power/privileges";

/** Call before changing a role. This also covers changes that the pre-commit check cannot see, such as a rename. */
export const assertHoldsAll = (caller: Caller, roles: Role[]) => assertHolds(caller, roles.flatMap(privilegesIn));

export const mayAlwaysManage = (caller: Caller, principalId: string) =>
  caller.can(REALM_ADMIN) || caller.managesAll || caller.ownAccountId === principalId;

/**
 * Call before changing an account, a group or credentials: the pre-commit check of privileges cannot see a password
 * reset. Dormant and deleted privileges count, since they may come back.
 */
export async function assertMayManage({ db, caller }: Reading, principalId: string): Promise<void> {
  if (mayAlwaysManage(caller, principalId)) return;
  // Lock, so that the account cannot be promoted between this check and the commit.
  await lockAccess(db);
  assertHolds(caller, (await privilegesOf(db, [principalId])).get(principalId) ?? []);
}

export function assertRealmAdmin({ caller }: Reading, what: string): void {
  if (!caller.can(REALM_ADMIN)) throw new AppError("escalation", `Only a realm admin can ${what}.`);
}
