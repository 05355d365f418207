import type { Creator } from "@/db/realm/creators";
import type { Cause } from "@/lib/audit/record";
import { byUser, byVisitor } from "@/lib/audit/record";
import type { OrganizationPermission } from "./organization-permissions";

/** Who acts, and with what authority. What is absent here, they may not do. */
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
   * Set for a caller who passes on what a user or a file says: the fields of a user for which it does not vouch. It gives out
   * no privilege itself, and a script that reads one of these fields gives none without an admin's approval.
   */
  passesOn?: readonly string[];
  /**
   * Set for a caller whose authority is not that of its own groups in this realm: whom the invitations and links that it
   * makes depend on, or null for nobody.
   */
  onAuthorityOf?: Creator | null;
  /** Set for an organization's own admin. They reach only the operations with `inPortal`, and only that organization. */
  portal?: { organizationId: string; isOwner: boolean; can(permission: OrganizationPermission): boolean };
}

export const NAME_FIELDS = ["userName", "firstName", "lastName"];

/** What users decide for themselves. They prove an address, and still pick which. */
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

/** Commands and seeding. Whoever can run them holds the database and the root secret anyway. */
export const SYSTEM: Caller = { actor: { type: "system" }, can: () => true };
