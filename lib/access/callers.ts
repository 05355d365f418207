import type { Upstream } from "@/db/realm/sessions";
import type { Actor } from "@/lib/audit/record";
import type { Caller } from "@/lib/operations/caller";
import { appOf, CONSOLE_APP, CONSOLE_PERMISSIONS, CONTROL_PLANE_PERMISSIONS } from "@/lib/operations/permissions";
import type { Peer } from "@/lib/platform/http/message";
import { countAttempt } from "@/lib/platform/rate-limit";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Realm } from "@/lib/realms/realm";
import { allows, rolesIn } from "./evaluator";
import { type GroupMembership, loadMemberships } from "./memberships";

/** Builds the caller for one request of a user or service account, with the permissions that it has right now. */
export async function callerFor(
  realm: Realm,
  actor: Required<Actor>,
  peer: Peer,
  upstream?: Upstream | null,
  activeOrganizationId: string | null = null,
): Promise<Caller> {
  await countAttempt(realm.db, realmCounter(realm, "adminPerCaller", actor.id));
  // A sign-in through an organization's provider stays out of the console, also when its user is promoted later.
  const memberships = upstream?.organizationId ? [] : await loadMemberships(realm.db, actor.id, activeOrganizationId);
  return { actor, peer, ...authorityOf(memberships) };
}

export const authorityOf = (memberships: GroupMembership[]): Pick<Caller, "can" | "isIn"> => ({
  can: (permission, app = CONSOLE_APP) => allows(rolesIn(memberships, app), permission),
  isIn: (id) => memberships.some(({ groupId }) => groupId === id),
});

export const mayUseConsole = (caller: Caller) =>
  [...CONSOLE_PERMISSIONS, ...CONTROL_PLANE_PERMISSIONS].some((permission) =>
    caller.can(permission, appOf(permission)),
  );

export const callerOfSession = (
  realm: Realm,
  peer: Peer,
  { userId, upstream }: { userId: string; upstream: Upstream | null },
) => callerFor(realm, { type: "user", id: userId }, peer, upstream);
