import { and, eq } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import { externalIdentities } from "@/db/realm/credentials";
import { groupMembers } from "@/db/realm/principals";
import { insertRows } from "@/db/rows";
import { join, leave } from "@/lib/directory/groups/membership";
import { feedScripts, type Identity, isIdentity } from "@/lib/directory/users/identities";
import type { Work } from "@/lib/operations/work";
import { unapprovedGroups, withholdImportedUsers } from "./authority";
import { importAuthenticators, importPasskeys } from "./credentials";
import { compare, type ImportedUser, ownersOf, recordChanges, unclaimed } from "./imported-user";
import { importPasswords } from "./passwords";
import { leftOut } from "./report";
import type { Step } from "./source";

/** Imports credentials, identities and groups. Applies only the source's changes, so nothing that was removed here comes back. */
export async function importMembershipsAndLinks(step: Step, importedUsers: ImportedUser[]): Promise<void> {
  const { work } = step;
  const whole = importedUsers.filter(({ incoming }) => !incoming.isPasswordOnly);
  await importPasswords(work, importedUsers);
  await importAuthenticators(work, whole);
  await importPasskeys(work, whole);
  await importIdentities(work, whole);
  await importMemberships(step, whole);
  await withholdImportedUsers(step, importedUsers);
}

async function importIdentities(work: Work, importedUsers: ImportedUser[]): Promise<void> {
  const { db } = work;
  const keyOf = ({ provider, issuer, subject }: Pick<Identity, "provider" | "issuer" | "subject">) =>
    JSON.stringify([provider, issuer, subject]);
  const { added, gone } = compare(importedUsers, "identities", (user) => user.identities, keyOf);
  for (const { imported, key } of gone) {
    const [provider, issuer, subject] = JSON.parse(key);
    await db
      .delete(externalIdentities)
      .where(and(isIdentity({ provider, issuer, subject }), eq(externalIdentities.userId, imported.id)));
    await feedScripts(work, imported.id);
  }
  const isWanted = and(
    ...(["provider", "issuer", "subject"] as const).map((part) =>
      isAmong(externalIdentities[part], [...new Set(added.map(({ item }) => item[part]))]),
    ),
  );
  const held = added.length ? await db.select().from(externalIdentities).where(isWanted) : [];
  const fresh = unclaimed(
    added,
    held.map((row) => [keyOf(row), row.userId]),
    "An identity of theirs at a provider is another account's here.",
  );
  await insertRows(
    db,
    externalIdentities,
    fresh.map(({ imported, item }) => ({ ...item, userId: imported.id })),
  );
  await recordChanges(work, "identity.linked", ownersOf(fresh));
  await recordChanges(work, "identity.unlinked", ownersOf(gone));
}

async function importMemberships(step: Step, importedUsers: ImportedUser[]): Promise<void> {
  const { work } = step;
  const { db } = work;
  const barred = await unapprovedGroups(
    step,
    importedUsers.flatMap(({ incoming }) => incoming.groupIds ?? []),
  );
  for (const { incoming, before } of importedUsers) {
    const isBarred = (id: string) => barred.includes(id) && !before.groups?.includes(id);
    if (incoming.groupIds?.some(isBarred))
      incoming.remarks.push(
        leftOut(
          "One of their groups has a role in the console or is protected, so they do not join it. Add them by hand.",
        ),
      );
    incoming.groupIds = incoming.groupIds?.filter((id) => !isBarred(id));
  }
  const { added, gone } = compare(
    importedUsers,
    "groups",
    (user) => user.groupIds,
    (id) => id,
  );
  for (const { imported, key } of gone) await leave(work, key, imported.id);
  for (const { imported, key } of added) if (!imported.isNew) await join(work, key, imported.id);
  await insertRows(
    db,
    groupMembers,
    added.flatMap(({ imported, key }) => (imported.isNew ? { groupId: key, principalId: imported.id } : [])),
  );
}
