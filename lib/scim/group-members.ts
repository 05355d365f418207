import { type SQL, sql } from "drizzle-orm";
import type { EventAction } from "@/lib/audit/catalog";
import type { Work } from "@/lib/operations/work";
import { asRecord } from "@/lib/platform/records";
import type { Directory } from "./directory";
import { ScimError } from "./errors";
import { filterSql, type Source } from "./filter-sql";
import type { Edit } from "./patch";
import { readValue } from "./values";

/**
 * The members that a directory sees, as `m`, each with its row as `u` or `g`. It can neither see nor change those that an admin added.
 *
 * Here and below, each member is looked up by its key (`offset 0` keeps the planner from merging the subquery). After a first sync the
 * statistics still say that the directory is empty, and a join would read all of it for each member.
 */
export const ownedMembers = ({ id }: Directory) => sql`
  group_members m
  left join lateral (select * from scim_users where id = m.principal_id offset 0) u on u.directory_id = ${id}
  left join lateral (select * from scim_groups where id = m.principal_id offset 0) g on g.directory_id = ${id}
    and (select deleted_at is null from groups where groups.id = g.id)
  where coalesce(u.id, g.id) is not null`;

export const MEMBER = {
  value: sql<string>`m.principal_id`,
  type: sql<string>`case when u.id is null then 'Group' else 'User' end`,
  display: sql<string>`coalesce(u.resource ->> 'userName', g.resource ->> 'displayName')`,
};

export const MEMBER_SOURCE: Source = { document: sql`'{}'::jsonb`, columns: MEMBER };

/** Touches only the rows that change, so one member costs the same in a group of any size. Returns how many did. */
export async function editMembers(work: Work, directory: Directory, groupId: string, edit: Edit): Promise<number> {
  const {
    op,
    path: [list],
    filter,
    sub,
    value,
  } = edit;
  if (!list || sub || (filter && op === "add"))
    throw new ScimError("mutability", "members: Add, replace or remove whole members.");
  const ids = [readValue(list, value) ?? []].flat().map((member) => asRecord(member).value);
  if (ids.includes(undefined)) throw new ScimError("invalidValue", "members: Each needs a value.");
  const given = sql`${sql.param([...new Set(ids)])}::text[]`;
  const picked = filter && filterSql(filter, MEMBER_SOURCE);
  // Entra names the members to remove in `value`. Only a remove without a value removes them all.
  const leaving = {
    add: undefined,
    replace: sql`${picked ?? sql`true`} and m.principal_id not in (select unnest(${given}))`,
    remove: picked ?? (value === undefined || value === null ? sql`true` : sql`m.principal_id = any(${given})`),
  }[op];

  const left = leaving
    ? await work.db.execute<{ id: string }>(sql`
        delete from group_members
        where ctid = any(array(select m.ctid from ${ownedMembers(directory)} and m.group_id = ${groupId} and ${leaving}))
        returning principal_id as id`)
    : [];
  const joined = op === "remove" || !ids.length ? [] : await addMembers(work, directory, groupId, given);
  const eventOf =
    (action: EventAction) =>
    ({ id }: { id: string }) => ({ action, target: { type: "group", id: groupId }, metadata: { principalId: id } });
  await work.recordAll([...left.map(eventOf("group.member_removed")), ...joined.map(eventOf("group.member_added"))]);
  return left.length + joined.length;
}

/** Skips deleted ids: a directory's member lists lag behind its deletions, and a stale id must not block the removals sent with it. */
async function addMembers(work: Work, directory: Directory, groupId: string, ids: SQL): Promise<{ id: string }[]> {
  const { db } = work;
  const ownerOf = sql`coalesce(
    (select directory_id from scim_users s where s.id = given.id),
    (select directory_id from scim_groups s where s.id = given.id))`;
  const isPresent = sql`coalesce(
    (select deleted_at is null from users u where u.id = given.id),
    (select deleted_at is null from groups g where g.id = given.id),
    (select true from service_accounts a where a.id = given.id), false)`;
  // When an account outlives its entry in an organization's directory, only the audit log shows that the directory once owned it.
  const [foreign] = await db.execute<{ id: string }>(sql`
    select given.id from (select id from unnest(${ids}) given(id) where ${ownerOf} is distinct from ${directory.id} offset 0) given
    where (${isPresent} or (select true from principals p where p.id = given.id) is null)
      and (select true from audit_events e where e.target_id = given.id and e.actor_id = ${directory.id} limit 1) is null
    limit 1`);
  if (foreign) throw new ScimError("invalidValue", `members: This directory has no user or group ${foreign.id}.`);
  const joined = await db.execute<{ id: string }>(sql`
    insert into group_members (group_id, principal_id)
    select ${groupId}, given.id from unnest(${ids}) given(id) where ${ownerOf} = ${directory.id} and ${isPresent}
    on conflict do nothing returning principal_id as id`);
  return [...joined];
}
