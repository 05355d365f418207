import { and, eq, isNull, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { type Database, onlyRow } from "@/db/database";
import { groups } from "@/db/realm/principals";
import { scimGroups } from "@/db/realm/scim";
import { replaceDefaultGroup } from "@/lib/access/default-groups";
import { assertMayManage } from "@/lib/access/escalation";
import { entityEvent } from "@/lib/audit/record";
import { deleteGroup } from "@/lib/directory/groups/delete";
import { findGroupId } from "@/lib/directory/groups/group";
import { assertDistinctName } from "@/lib/directory/look-alikes";
import { withOrganizations } from "@/lib/directory/organizations/organization";
import { addPrincipal } from "@/lib/directory/principals";
import type { Work } from "@/lib/operations/work";
import { orNotFound } from "@/lib/platform/errors";
import { foldCase, line, parse, printable } from "@/lib/platform/validation";
import { aboutDirectory, asRevoker, type Directory } from "./directory";
import { ScimError } from "./errors";
import { filterSql, type Source } from "./filter-sql";
import { editMembers, MEMBER, MEMBER_SOURCE, ownedMembers } from "./group-members";
import { applyEdits, type Edit } from "./patch";
import { locationOf, represent, type Store, sourceOf, wants } from "./query";
import { GROUP, type Resource, USER } from "./schemas";
import { dropEntries, dropPredecessorsMembers, findInPredecessor } from "./succession";
import { MAX_MEMBERS } from "./values";

const source = (directory: Directory): Source => ({
  ...sourceOf(GROUP, scimGroups, "displayName"),
  lists: {
    members: { rows: sql`${ownedMembers(directory)} and m.group_id = ${scimGroups.id}`, source: MEMBER_SOURCE },
  },
});

const owned = (db: Database, directory: Directory, which: SQL | undefined) =>
  db
    .select({ row: scimGroups, script: groups.script })
    .from(scimGroups)
    .innerJoin(groups, and(eq(groups.id, scimGroups.id), isNull(groups.deletedAt)))
    .where(and(eq(scimGroups.directoryId, directory.id), which));

const isAboutMembers = ({ path }: Edit) => path[0]?.name === "members";

function applyAttributeEdits(resource: Resource, edits: Edit[]): Resource {
  const ofAttributes = edits.filter((edit) => !isAboutMembers(edit));
  return applyEdits(resource, ofAttributes);
}

/** A directory's groups are groups like any other, without roles until an admin gives them some. */
export const groupStore: Store = {
  type: GROUP,

  async search({ realm, db }, directory, { filter, offset, limit }, projection) {
    const which = filter && filterSql(filter, source(directory));
    const found = limit
      ? await owned(db, directory, which).orderBy(scimGroups.position).offset(offset).limit(limit)
      : [];
    const total =
      !offset && found.length < limit ? found.length : await db.$count(owned(db, directory, which).as("found"));
    const resources: Resource[] = [];
    let listed = 0;
    for (const { row } of found) {
      // A page may be shorter than was asked for (RFC 7644 §3.4.2.4).
      if (listed > MAX_MEMBERS) break;
      const rows = wants(projection, "members")
        ? await db.execute<{ value: string; type: string; display: string }>(sql`
            select ${MEMBER.value} as value, ${MEMBER.type} as type, ${MEMBER.display} as display
            from ${ownedMembers(directory)} and m.group_id = ${row.id} order by 1`)
        : [];
      listed += rows.length;
      const members = rows.map((member) => ({
        ...member,
        $ref: locationOf(realm, member.type === "User" ? USER : GROUP, member.value),
      }));
      resources.push(represent(realm, GROUP, row, { members }, projection));
    }
    return { total, resources };
  },

  async create(work, directory, edits) {
    const { db, record } = work;
    const { name, ...keys } = await keysOf(db, directory, applyAttributeEdits({}, edits));
    const namesake = await findGroupId(db, name);
    if (namesake) return takeOver(work, directory, { id: namesake, ...keys }, edits.filter(isAboutMembers));
    await assertDistinctName(db, "group", { name }, "displayName");
    const id = await addPrincipal(db, "group");
    await db.insert(groups).values({
      id,
      name,
      organizationId: directory.organizationId,
      description: `From the SCIM directory ${directory.name}.`,
    });
    await db.insert(scimGroups).values({ id, directoryId: directory.id, ...keys });
    await record(entityEvent("group.created", id, name));
    await editAll(work, directory, id, edits.filter(isAboutMembers));
    return id;
  },

  async change(work, directory, id, edits, isWhole) {
    const { db, record } = work;
    const { row, script } = orNotFound((await owned(db, directory, eq(scimGroups.id, id)))[0], "group");
    const resource = applyAttributeEdits(isWhole ? {} : row.resource, edits);
    const changed = Object.keys({ ...row.resource, ...resource }).filter(
      (field) => resource[field] !== row.resource[field],
    );
    if (changed.length) {
      const { name, ...keys } = await keysOf(db, directory, resource);
      if (((await findGroupId(db, name)) ?? id) !== id) throw nameTaken();
      await db.update(scimGroups).set(keys).where(eq(scimGroups.id, id));
      if (changed.includes("displayName")) await rename(db, id, name);
      await record({ action: "group.updated", target: { type: "group", id }, metadata: { name, fields: changed } });
    }
    // A PUT without `members` keeps the members: Okta renames a group that way.
    const ofMembers = edits.filter(isAboutMembers);
    if (script && ofMembers.length)
      throw new ScimError("mutability", "members: An admin has given this group a script, which decides them.");
    const moved = await editAll(work, directory, id, ofMembers);
    if (changed.length || moved)
      await db.update(scimGroups).set({ updatedAt: new Date() }).where(eq(scimGroups.id, id));
  },

  async remove(work, directory, id) {
    orNotFound((await owned(work.db, directory, eq(scimGroups.id, id)))[0], "group");
    await deleteGroup.within(asRevoker(work), { id, confirm: true });
    await work.db.delete(scimGroups).where(eq(scimGroups.id, id));
  },
};

const nameTaken = () =>
  new ScimError(
    "uniqueness",
    "displayName: Another group has this name. Rename one of them, or if this directory replaces that group's, delete the old directory.",
    409,
  );

/** Takes over a predecessor's group with its roles. As in a PUT, the members are replaced only if the request has any. */
async function takeOver(
  work: Work,
  directory: Directory,
  entry: Omit<typeof scimGroups.$inferInsert, "directoryId">,
  ofMembers: Edit[],
): Promise<string> {
  const { db, record } = work;
  const { id } = entry;
  if (!(await findInPredecessor(db, directory, "group", id))) throw nameTaken();
  await assertMayManage(work, id);
  await dropEntries(db, "group", id);
  await db.insert(scimGroups).values({ ...entry, directoryId: directory.id });
  await record({
    action: "scim.group.linked",
    ...aboutDirectory(directory),
    metadata: { name: directory.name, groupId: id },
  });
  if (ofMembers.length) await dropPredecessorsMembers(work, directory, id);
  await groupStore.change(work, directory, id, ofMembers, false);
  return id;
}

/** Moves a directory's groups to the recycle bin. Whoever may delete the directory could have done the same with its token. */
export async function deleteGroupsOf(work: Work, directory: Directory): Promise<void> {
  const asDirectory = asRevoker({ ...work, caller: { ...work.caller, portal: undefined } });
  for (const { row } of await owned(work.db, directory, undefined))
    await deleteGroup.within(asDirectory, { id: row.id, confirm: true });
}

/** Applies member edits under a deadline, because other changes to the realm wait for the lock meanwhile. */
async function editAll(work: Work, directory: Directory, id: string, edits: Edit[]): Promise<number> {
  const deadline = Date.now() + 10_000;
  let moved = 0;
  for (const edit of edits) {
    if (Date.now() > deadline) throw new ScimError("tooMany", "The changes took over 10 seconds. Send fewer at once.");
    moved += await editMembers(work, directory, id, edit);
  }
  return moved;
}

/** An organization's groups carry its slug, since their names reach apps in the `groups` claim. */
async function keysOf(db: Database, directory: Directory, resource: Resource) {
  const { displayName, externalId = null } = parse(
    z.object({ displayName: line(), externalId: printable(500).optional() }),
    resource,
  );
  const { organization } = onlyRow(await withOrganizations(db, [directory]));
  const name = organization ? `${organization}/${displayName}` : displayName;
  return { name, resource, nameKey: foldCase(displayName), externalId };
}

async function rename(db: Database, id: string, name: string): Promise<void> {
  const before = onlyRow(await db.select().from(groups).where(eq(groups.id, id)));
  await assertDistinctName(db, "group", { id, name }, "displayName");
  await db.update(groups).set({ name }).where(eq(groups.id, id));
  await replaceDefaultGroup(db, before.name, name);
}
