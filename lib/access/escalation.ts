import type { Caller } from "@/lib/operations/caller";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import type { Reading } from "@/lib/operations/work";
import { AppError } from "@/lib/platform/errors";
import type { Role } from "./evaluator";
import { lockAccess } from "./lock";
import { assertHolds, privilegesIn, privilegesOf } from "./power/privileges";

/** For changing a role, also in what the check before the commit does not see, such as its name. */
export const assertHoldsAll = (caller: Caller, roles: Role[]) => assertHolds(caller, roles.flatMap(privilegesIn));

export const mayAlwaysManage = (caller: Caller, principalId: string) =>
  caller.can(REALM_ADMIN) || caller.managesAll || caller.ownAccountId === principalId;

/**
 * For changing an account or a group, or its credentials: no comparison of who holds what sees a password being reset.
 * What is dormant or deleted counts, since it may come back.
 */
export async function assertMayManage({ db, caller }: Reading, principalId: string): Promise<void> {
  if (mayAlwaysManage(caller, principalId)) return;
  // Otherwise the account could be promoted between this check and the commit.
  await lockAccess(db);
  assertHolds(caller, (await privilegesOf(db, [principalId])).get(principalId) ?? []);
}

export function assertRealmAdmin({ caller }: Reading, what: string): void {
  if (!caller.can(REALM_ADMIN)) throw new AppError("escalation", `Only a realm admin can ${what}.`);
}
