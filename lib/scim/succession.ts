import { eq, type SQL, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { formerScimGroups, formerScimUsers, scimGroups, scimUsers } from "@/db/realm/scim";
import { releaseScimUsers } from "@/lib/directory/users/scim-entries";
import type { Work } from "@/lib/operations/work";
import type { Directory } from "./directory";

const TABLES = { user: [scimUsers, formerScimUsers], group: [scimGroups, formerScimGroups] } as const;

type Kind = keyof typeof TABLES;

/** Call before deleting a directory: notes its users and groups for the directory that replaces it. */
export async function releaseEntries(db: Database, { id, organizationId }: Directory): Promise<void> {
  await releaseScimUsers(db, sql`s.directory_id = ${id}`);
  await db.execute(sql`
    insert into former_scim_groups (id, organization_id)
    select id, ${organizationId}::text from scim_groups where directory_id = ${id}`);
}

/**
 * The entry for a user or group in a predecessor: a directory of the same owner that is deleted or turned off. The realm's
 * directories may serve unrelated parties, so without `linksByEmail` one succeeds only what was deleted before its first user.
 */
function inPredecessor({ id: ownId, organizationId, linksByEmail }: Directory, kind: Kind, id: SQL | string): SQL {
  const [current, former] = TABLES[kind];
  const hasDisabled = kind === "user" ? sql`entry.has_disabled` : sql`false`;
  const succeedsAny = organizationId !== null || linksByEmail;
  const firstUserAt = sql`(select first_user_at from scim_directories where id = ${ownId})`;
  return sql`
    select ${hasDisabled} as "hasDisabled" from ${former} entry
    where entry.id = ${id} and entry.organization_id is not distinct from ${organizationId}
      and (${succeedsAny} or entry.created_at <= coalesce(${firstUserAt}, 'infinity'))
    union all
    select ${hasDisabled} from ${current} entry join scim_directories d on d.id = entry.directory_id
    where entry.id = ${id} and d.organization_id is not distinct from ${organizationId} and not d.is_active and ${succeedsAny}`;
}

export async function findInPredecessor(db: Database, directory: Directory, kind: Kind, id: string) {
  return (await db.execute<{ hasDisabled: boolean }>(inPredecessor(directory, kind, id))).at(0);
}

/** Takes a user or group from whichever directory had it, to make room for the new entry. */
export async function dropEntries(db: Database, kind: Kind, id: string): Promise<void> {
  for (const table of TABLES[kind]) await db.delete(table).where(eq(table.id, id));
}

/** Removes a predecessor's members from a group. The successor cannot see them, so it would never remove them itself. */
export async function dropPredecessorsMembers(work: Work, directory: Directory, groupId: string): Promise<void> {
  const member = sql`m.principal_id`;
  const left = await work.db.execute<{ id: string }>(sql`
    delete from group_members m where m.group_id = ${groupId}
      and (exists (${inPredecessor(directory, "user", member)}) or exists (${inPredecessor(directory, "group", member)}))
    returning principal_id as id`);
  const target = { type: "group", id: groupId };
  await work.recordAll(
    left.map(({ id }) => ({ action: "group.member_removed" as const, target, metadata: { principalId: id } })),
  );
}
