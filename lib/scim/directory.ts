import { and, eq } from "drizzle-orm";
import type { Database } from "@/db/database";
import { scimDirectories } from "@/db/realm/scim";
import { findRow } from "@/db/rows";
import { eventIn } from "@/lib/directory/organizations/organization";
import type { Work } from "@/lib/operations/work";
import type { Realm, RealmFacts } from "@/lib/realms/realm";

export type Directory = typeof scimDirectories.$inferSelect;

export const digestOf = ({ keyring }: RealmFacts, token: string) => keyring.digest("scim token", token);

export const aboutDirectory = ({ id, organizationId }: Directory) => eventIn(organizationId, "scim_directory", id);

/** Grants the authority to remove access, which a directory has over everything that it owns, admins included. */
export const asRevoker = (work: Work): Work => ({
  ...work,
  caller: {
    ...work.caller,
    can: (permission) => permission === "user:write" || permission === "authorization-group:write",
    managesAll: true,
    // A membership script that matches disabled users must not block a deactivation.
    passesOn: [],
  },
});

export async function directoryWithToken(realm: Realm, token: string): Promise<Directory | undefined> {
  const { tokenDigest, isActive, id } = scimDirectories;
  const directory = await findRow(
    realm.db,
    scimDirectories,
    and(eq(tokenDigest, digestOf(realm, token)), eq(isActive, true)),
  );
  if (directory && Date.now() - Number(directory.lastUsedAt) > 60_000)
    await realm.db.update(scimDirectories).set({ lastUsedAt: new Date() }).where(eq(id, directory.id));
  return directory;
}

export const isStillActive = async (db: Database, { tokenDigest }: Directory) =>
  (await db.$count(
    scimDirectories,
    and(eq(scimDirectories.tokenDigest, tokenDigest), eq(scimDirectories.isActive, true)),
  )) > 0;
