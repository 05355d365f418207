import { eq } from "drizzle-orm";
import type { Database } from "@/db/database";
import { scimUsers } from "@/db/realm/scim";
import { findRow } from "@/db/rows";
import { findMember, isOwnerOf } from "@/lib/directory/organizations/membership";
import { isProvisionedBy } from "@/lib/directory/organizations/provisioned";
import { findUserBy, type User } from "@/lib/directory/users/user";
import type { Directory } from "./directory";
import { ScimError } from "./errors";
import { findInPredecessor } from "./succession";

export interface Linkable {
  user: User;
  /** A predecessor has disabled the account, so this directory may enable it. */
  hasDisabled: boolean;
}

/** The existing account that a new entry stands for. Refuses an address whose account the directory may not take over. */
export async function findLinkableUser(
  db: Database,
  directory: Directory,
  { userName, email }: { userName: string; email?: string },
): Promise<Linkable | undefined> {
  const user = email ? await findUserBy(db, "email", email) : undefined;
  if (!user) return directory.organizationId ? undefined : findByName(db, directory, userName, email);
  const inherited = await findInPredecessor(db, directory, "user", user.id);
  const obstacle = await whyNotLinkable(db, directory, user, inherited);
  if (obstacle) throw new ScimError("uniqueness", `emails: An account has this address, ${obstacle}`, 409);
  return { user, hasDisabled: inherited?.hasDisabled ?? false };
}

/** Where there are no two addresses to compare, a predecessor's user is known by the name that it gave them. */
async function findByName(db: Database, directory: Directory, userName: string, email: string | undefined) {
  const user = await findUserBy(db, "userName", userName);
  if (user?.namedBy !== "admin" || (user.email && email)) return undefined;
  const inherited = await findInPredecessor(db, directory, "user", user.id);
  return inherited && { user, ...inherited };
}

async function whyNotLinkable(
  db: Database,
  { id, organizationId, linksByEmail }: Directory,
  user: User,
  inherited: Pick<Linkable, "hasDisabled"> | undefined,
): Promise<string | undefined> {
  const entry = inherited ? undefined : await findRow(db, scimUsers, eq(scimUsers.id, user.id));
  if (entry?.directoryId === id) return "and is in this directory already. Change that user instead.";
  if (entry) return "and another directory manages it. To replace that directory, delete it first.";
  if (!user.emailVerifiedAt) return "and has not verified it. Its user must verify it first.";
  if (organizationId) {
    if (!inherited?.hasDisabled && !(await findMember(db, organizationId, user.id)))
      return "and is not a member of the organization. Invite them first.";
    if (await isOwnerOf(db, organizationId, user.id)) return "and is an owner's, which no directory takes over.";
    if (await isProvisionedBy(db, organizationId, user.id)) return undefined;
  }
  return linksByEmail || inherited ? undefined : "and the directory is not set to take over accounts (linksByEmail).";
}
