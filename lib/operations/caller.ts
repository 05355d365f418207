import type { Cause } from "@/lib/audit/record";
import { byUser, byVisitor } from "@/lib/audit/record";
import type { OrganizationPermission } from "./organization-permissions";

export interface Caller extends Cause {
  /** Whether the caller holds a permission of an app; of the console's, unless another is named. */
  can(permission: string, app?: string): boolean;
  /** Set for an organization's own admin. They reach only the operations with `inPortal`, and only that organization. */
  portal?: { organizationId: string; isOwner: boolean; can(permission: OrganizationPermission): boolean };
}

/** For what users do to their own account. The rules for that are checked before, so no permission is. */
export const selfService = (id: string, peer: Cause["peer"]): Caller => ({ ...byUser(id, peer), can: () => true });

/** The same for someone who has no account yet. */
export const signingUp = (peer: Cause["peer"]): Caller => ({ ...byVisitor(peer), can: () => true });

/** Commands and seeding. Whoever can run them holds the database and the root secret anyway. */
export const SYSTEM: Caller = { actor: { type: "system" }, can: () => true };
