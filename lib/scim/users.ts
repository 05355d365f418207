import { isDeepStrictEqual } from "node:util";
import { and, desc, eq, or, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { users } from "@/db/realm/principals";
import { scimUsers } from "@/db/realm/scim";
import { insertRow } from "@/db/rows";
import { enrol, findMember, removeMembership } from "@/lib/directory/organizations/membership";
import { insertUser } from "@/lib/directory/users/create";
import { deleteUser } from "@/lib/directory/users/delete";
import { assertMayManageUser } from "@/lib/directory/users/escalation";
import { changeUser } from "@/lib/directory/users/update";
import { isPresent, requireUser, userNameOf } from "@/lib/directory/users/user";
import type { Work } from "@/lib/operations/work";
import { orNotFound } from "@/lib/platform/errors";
import { foldCase, line, parse, printable } from "@/lib/platform/validation";
import { changeAccount, deactivate, ownsAccount, profileOf, reactivate, syncPassword } from "./accounts";
import { aboutDirectory, asRevoker, type Directory } from "./directory";
import { ScimError } from "./errors";
import { filterSql, type Source } from "./filter-sql";
import { findLinkableUser, type Linkable } from "./linking";
import { applyEdits, readWhole } from "./patch";
import { locationOf, represent, type Store, sourceOf, wants } from "./query";
import { GROUP, type Resource, USER } from "./schemas";
import { dropEntries } from "./succession";

const SOURCE: Source = sourceOf(USER, scimUsers, "userName");

const source = ({ id }: Directory): Source => ({
  ...SOURCE,
  columns: { ...SOURCE.columns, active: sql`(${users.isActive} and ${scimUsers.isActive})::text` },
  lists: {
    groups: {
      rows: sql`group_members m join scim_groups g on g.id = m.group_id and g.directory_id = ${id}
        join groups live on live.id = g.id and live.deleted_at is null where m.principal_id = ${scimUsers.id}`,
      source: { document: sql`'{}'::jsonb`, columns: { value: sql`g.id`, display: sql`g.resource ->> 'displayName'` } },
    },
  },
});

/** A user whom an admin has deleted is gone for the directory too. */
const owned = (db: Database, directory: Directory, which: SQL | undefined) =>
  db
    .select({ row: scimUsers, user: users })
    .from(scimUsers)
    .innerJoin(users, and(eq(users.id, scimUsers.id), isPresent))
    .where(and(eq(scimUsers.directoryId, directory.id), which));

async function requireOwned(db: Database, directory: Directory, id: string) {
  return orNotFound((await owned(db, directory, eq(scimUsers.id, id)))[0], "user");
}

export const userStore: Store = {
  type: USER,

  async search({ realm, db }, directory, { filter, offset, limit }, projection) {
    const which = filter && filterSql(filter, source(directory));
    const found = limit
      ? await owned(db, directory, which).orderBy(scimUsers.position).offset(offset).limit(limit)
      : [];
    const isAll = !offset && found.length < limit;
    const total = isAll ? found.length : await db.$count(owned(db, directory, which).as("found"));
    const memberships = wants(projection, "groups")
      ? await groupsOf(
          db,
          directory,
          found.map(({ row }) => row.id),
        )
      : new Map<string, never>();
    const resources = found.map(({ row, user }) => {
      const groups = (memberships.get(row.id) ?? []).map((group) => ({
        ...group,
        $ref: locationOf(realm, GROUP, group.value),
      }));
      return represent(realm, USER, row, { active: user.isActive && row.isActive, groups }, projection);
    });
    return { total, resources };
  },

  async create(work, directory, edits) {
    const { db } = work;
    const { active = true, password, ...resource } = applyEdits({}, edits);
    const holder = await holderOfExternalId(db, directory, resource);
    if (holder?.isActive) throw externalIdTaken();
    const returningId = holder?.id ?? (await removedLeaverId(db, directory, resource));
    if (returningId) {
      await userStore.change(work, directory, returningId, [...edits, ...readWhole(USER, { active })], true);
      return returningId;
    }
    await freeName(db, directory, resource);
    const profile = await profileOf(db, directory, resource);
    const linkable = await findLinkableUser(db, directory, profile);
    const { id } =
      linkable?.user ?? (await insertUser(work, { ...profile, emailVerifiedAt: profile.email ? new Date() : null }));
    if (linkable) {
      const row = await takeOver(work, directory, linkable, resource);
      await changeUser(work, id, { ...profile, ...(profile.email && { emailVerified: true }) });
      if (active) await reactivate(work, directory, row);
    } else {
      await db.insert(scimUsers).values({ id, directoryId: directory.id, ...keysOf(resource) });
      if (directory.organizationId) await enrol(work, directory.organizationId, id, { source: "scim" });
    }
    await db.execute(
      sql`update scim_directories set first_user_at = now() where id = ${directory.id} and first_user_at is null`,
    );
    await assertMayManageUser(work, id);
    await syncPassword(work, directory, id, password);
    if (!active) await deactivate(work, directory, await requireUser(db, id));
    return id;
  },

  async change(work, directory, id, edits, isWhole) {
    const { db, record } = work;
    const { row, user } = await requireOwned(db, directory, id);
    const { active, password, ...resource } = applyEdits(isWhole ? {} : row.resource, edits);
    if (!isDeepStrictEqual(resource, row.resource)) {
      if (resource.externalId !== row.resource.externalId && (await holderOfExternalId(db, directory, resource)))
        throw externalIdTaken();
      await freeName(db, directory, resource);
      await db
        .update(scimUsers)
        .set({ ...keysOf(resource), updatedAt: new Date() })
        .where(eq(scimUsers.id, id));
      await record({ action: "user.updated", target: { type: "user", id }, metadata: { fields: ["directoryRecord"] } });
      await changeAccount(work, directory, user, row.resource, resource);
    }
    if (active === false) return deactivate(work, directory, user);
    if (active && !row.isActive) await reactivate(work, directory, row);
    await syncPassword(work, directory, id, password);
  },

  async remove(work, directory, id) {
    const { user } = await requireOwned(work.db, directory, id);
    const member = await findMember(work.db, directory.organizationId ?? "", id);
    if (member) await removeMembership(work, member);
    if (await ownsAccount(work.db, directory, user)) await deleteUser.within(asRevoker(work), { id });
    await work.db.delete(scimUsers).where(eq(scimUsers.id, id));
  },
};

async function takeOver(work: Work, directory: Directory, { user: { id }, hasDisabled }: Linkable, resource: Resource) {
  await dropEntries(work.db, "user", id);
  await work.record({
    action: "scim.user.linked",
    userId: id,
    ...aboutDirectory(directory),
    metadata: { name: directory.name },
  });
  return insertRow(work.db, scimUsers, { id, directoryId: directory.id, hasDisabled, ...keysOf(resource) });
}

/** A leaver whom the organization has removed is also hired again under their address. Another `externalId` means another person. */
async function removedLeaverId(db: Database, directory: Directory, resource: Resource): Promise<string | undefined> {
  if (!directory.organizationId) return undefined;
  const { email = "" } = await profileOf(db, directory, resource);
  const [found] = await owned(db, directory, eq(users.emailKey, foldCase(email)));
  const { externalId } = keysOf(resource);
  if (externalId && (found?.row.externalId ?? externalId) !== externalId) return undefined;
  return found && !(await findMember(db, directory.organizationId, found.row.id)) ? found.row.id : undefined;
}

/** For a request that deactivates a user, and whose other changes have been refused for `reason`. */
export async function deactivateOnly(work: Work, directory: Directory, id: string, reason: string): Promise<void> {
  await deactivate(work, directory, (await requireOwned(work.db, directory, id)).user);
  await work.record({
    action: "scim.user.change_refused",
    userId: id,
    ...aboutDirectory(directory),
    metadata: { name: directory.name },
    personal: { reason },
  });
}

/** An `externalId` identifies one person, so someone who is hired again gets their account back. */
async function holderOfExternalId(db: Database, directory: Directory, resource: Resource) {
  const { externalId, nameKey } = keysOf(resource);
  if (!externalId) return undefined;
  // Older data may hold an `externalId` twice.
  const isActive = sql`(${scimUsers.isActive} and ${users.isActive})`;
  const [found] = await owned(db, directory, eq(scimUsers.externalId, externalId))
    .orderBy(desc(isActive), desc(sql`(${scimUsers.nameKey} = ${nameKey})`), desc(scimUsers.position))
    .limit(1);
  return found && { id: found.row.id, isActive: found.row.isActive && found.user.isActive };
}

const externalIdTaken = () => new ScimError("uniqueness", "externalId: Another user has this.", 409);

/** A user in the recycle bin gives up their name and `externalId` in the directory to the next who wants them. */
async function freeName(db: Database, { id }: Directory, resource: Resource): Promise<void> {
  const { nameKey, externalId } = keysOf(resource);
  const isSame = or(eq(scimUsers.nameKey, nameKey), externalId ? eq(scimUsers.externalId, externalId) : undefined);
  await db
    .delete(scimUsers)
    .where(and(eq(scimUsers.directoryId, id), isSame, sql`${userNameOf(scimUsers.id)} is null`));
}

function keysOf(resource: Resource) {
  const { userName, externalId } = parse(
    z.object({ userName: line(254), externalId: printable(500).optional() }),
    resource,
  );
  return { resource, nameKey: foldCase(userName), externalId: externalId ?? null };
}

async function groupsOf(db: Database, directory: Directory, userIds: string[]) {
  const rows = await db.execute<{ id: string; groups: { value: string; display: string }[] }>(sql`
    select m.principal_id as id, json_agg(json_build_object('value', g.id, 'display', g.resource ->> 'displayName') order by g.position) as groups
    from group_members m join scim_groups g on g.id = m.group_id and g.directory_id = ${directory.id}
    join groups live on live.id = g.id and live.deleted_at is null
    where ${isAmong(sql`m.principal_id`, userIds)} group by 1`);
  return new Map(rows.map(({ id, groups }) => [id, groups]));
}
