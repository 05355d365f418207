import type { Database } from "@/db/database";
import { hasPower } from "@/lib/access/power/privileges";
import { organizationAnsweringFor } from "@/lib/directory/organizations/domains";
import { findMember } from "@/lib/directory/organizations/membership";
import type { User } from "@/lib/directory/users/user";
import { UpstreamError } from "./errors";
import type { Provider } from "./provider";

/**
 * Why an organization's provider may not sign in this account. Its admins can make it assert anything, so it is limited to
 * active members whose mailbox the organization controls anyway, and who have no console role or protected group.
 */
export async function whyOutOfScope(
  db: Database,
  { organizationId }: Provider,
  user: User,
): Promise<string | undefined> {
  if (!organizationId) return undefined;
  const member = await findMember(db, organizationId, user.id);
  if (member?.status !== "active")
    return member
      ? "The member is suspended."
      : "The account exists, and is not a member. It must accept an invitation first.";
  if (!user.emailVerifiedAt || (await organizationAnsweringFor(db, user.email)) !== organizationId)
    return "The account has no verified address at one of the organization's verified domains.";
  return (await hasPower(db, user.id))
    ? "The account has a role in the console, or is in a protected group."
    : undefined;
}

export async function assertInScope(db: Database, provider: Provider, user: User): Promise<void> {
  const reason = await whyOutOfScope(db, provider, user);
  if (reason) throw new UpstreamError(reason, "upstream_outside");
}
