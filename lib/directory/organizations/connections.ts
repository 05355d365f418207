import type { Caller } from "@/lib/operations/caller";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import { AppError, fieldError } from "@/lib/platform/errors";

interface Connection {
  organizationId: string | null;
  feedsGroups: boolean;
  syncsPasswords?: boolean;
}

/**
 * Authorizes creating a login provider or a SCIM directory, or with `changes` editing one. A realm-wide one can assert
 * any account, and one that feeds groups can lead into any group, so both need a realm admin.
 */
export function assertMayConnect(caller: Caller, current: Connection, changes: Partial<Connection> = current): void {
  if (caller.can(REALM_ADMIN)) return;
  if (!current.organizationId)
    throw new AppError("escalation", "Only a realm admin can change this for the whole realm.");
  if (changes.feedsGroups || (changes !== current && changes.feedsGroups === false && caller.portal))
    throw fieldError("feedsGroups", "Only a realm admin can decide this.", "escalation");
  if (changes.syncsPasswords) throw fieldError("syncsPasswords", "Only a realm admin can decide this.", "escalation");
  if (!caller.portal && !caller.can("user:write"))
    throw new AppError(
      "forbidden",
      "You need the permission user:write, since this can act for the organization's members.",
    );
}
