import type { Creator } from "@/db/realm/creators";
import type { Cause } from "@/lib/audit/record";
import { byUser, byVisitor } from "@/lib/audit/record";
import type { OrganizationPermission } from "./organization-permissions";

/** Who acts, and with what authority. Anything not granted here is denied. */
export interface Caller extends Cause {
  /** Whether the caller holds a permission of an app; of the console's, unless another is named. */
  can(permission: string, app?: string): boolean;
  /** Whether the caller is an effective member of a group. */
  isIn?(groupId: string): boolean;
  /** Set for users acting on themselves. They may change this account, and run the operations with `forOwner` on it. */
  ownAccountId?: string;
  /** The caller may change any account or group that it reaches, whatever that holds. */
  managesAll?: true;
  /** The caller may take away privileges that it does not hold. */
  mayTakeAway?: true;
  /**
   * Set for a caller that relays data from a user or a file: the user fields that it does not vouch for. Such a caller
   * grants no privilege, and a script that reads one of these fields grants none without an admin's approval.
   */
  passesOn?: readonly string[];
  /**
   * Set for a caller whose authority does not come from its own groups in this realm: the creator on whom its
   * invitations and links depend, or null for nobody.
   */
  onAuthorityOf?: Creator | null;
  /** Set for an organization's own admin. They reach only the operations with `inPortal`, and only that organization. */
  portal?: { organizationId: string; isOwner: boolean; can(permission: OrganizationPermission): boolean };
}

export const NAME_FIELDS = ["userName", "firstName", "lastName"];

/** The fields that users choose themselves. An address is verified, but the user still picks which one. */
export const SELF_CHOSEN_FIELDS = [...NAME_FIELDS, "email", "externalIdentities", "externalClaims"];

/** Someone who has no account yet. */
export const signingUp = (peer: Cause["peer"]): Caller => ({
  ...byVisitor(peer),
  can: () => false,
  passesOn: SELF_CHOSEN_FIELDS,
});

/** Users acting on their own account. They may give up what they hold, and gain nothing by what they choose. */
export const selfService = (id: string, peer: Cause["peer"]): Caller => ({
  ...byUser(id, peer),
  can: () => false,
  ownAccountId: id,
  mayTakeAway: true,
  passesOn: SELF_CHOSEN_FIELDS,
});

/** The caller for CLI commands and seeding. Whoever can run those already has the database and the root secret. */
export const SYSTEM: Caller = { actor: { type: "system" }, can: () => true };
