import { eq } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import { groups, withheldMembers } from "@/db/realm/principals";
import { powerfulIds } from "@/lib/access/power/privileges";
import { withholdMembers } from "@/lib/directory/scripts/withheld";
import { type Caller, SELF_CHOSEN_FIELDS } from "@/lib/operations/caller";
import type { ImportedUser } from "./imported-user";
import { leftOut } from "./report";
import type { Step } from "./source";

/** The permissions that an import needs, since it can set any password, secret and group membership. */
export const GATE = { permission: "user:write" as const, alsoNeeds: ["realm-settings:write" as const] };

/** The caller of an import. The admin has not read every row, and so vouches for none of the imported fields. */
export const importCaller = (admin: Caller): Caller => ({
  ...admin,
  passesOn: [...SELF_CHOSEN_FIELDS, "id", "department", "organizationalUnit", "attributes"],
});

/** An import may add members to a privileged group only if the admin has asked for that group. */
export function approveAdminGroups({ work, adminGroups }: Step): void {
  for (const id of adminGroups) work.preapprovedGroups.add(id);
}

/** The groups among `groupIds` that give a privilege which the admin has not asked for. */
export const unapprovedGroups = ({ work, adminGroups }: Step, groupIds: string[]) =>
  powerfulIds(
    work.db,
    [...new Set(groupIds)].filter((id) => !adminGroups.has(id)),
  );

/** Keeps imported users out of privileged scripted groups. Runs per batch: an interrupted import never reaches the final recompute. */
export async function withholdImportedUsers({ work }: Step, importedUsers: ImportedUser[]): Promise<void> {
  await withholdMembers(
    work,
    importedUsers.flatMap(({ id, isNew, isChanged }) => (isNew || isChanged ? id : [])),
  );
  const byId = new Map(importedUsers.map((imported) => [imported.id, imported]));
  const withheld = await work.db
    .select({ userId: withheldMembers.userId, name: groups.name })
    .from(withheldMembers)
    .innerJoin(groups, eq(groups.id, withheldMembers.groupId))
    .where(isAmong(withheldMembers.userId, [...byId.keys()]));
  const reason =
    "They match the script of a group that has a role in the console or is protected, and do not join it. An admin can approve them on its Members page.";
  for (const { userId, name } of withheld) byId.get(userId)?.incoming.remarks.push(leftOut(reason, name));
}
