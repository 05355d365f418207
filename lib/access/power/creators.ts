import { and, gt, isNull, type SQL, sql } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import type { Creator } from "@/db/realm/creators";
import { userLinks } from "@/db/realm/credentials";
import { invitations, portalLinks } from "@/db/realm/organizations";
import { inviteCodes } from "@/db/realm/requests";
import type { AuditEvent } from "@/lib/audit/record";
import type { Caller } from "@/lib/operations/caller";
import { CONSOLE_APP, CONTROL_PLANE_APP, type Permission, REALM_ADMIN } from "@/lib/operations/permissions";
import { AppError } from "@/lib/platform/errors";
import { realmById } from "@/lib/realms/resolve";
import { allows, rolesIn } from "../evaluator";
import { lockAccess } from "../lock";
import { type GroupMembership, membershipsOf } from "../memberships";
import type { Effect } from "./effects";
import type { Change } from "./journal";
import { privilegesOf } from "./privileges";

/**
 * The creator to store with an invitation or a link, which is valid only while they keep their authority. They must
 * keep `permissions`, and the privileges of the account or groups in `leadsInto`.
 */
export async function creatorOf(
  { db, caller }: { db: Database; caller: Caller },
  permissions: Permission[],
  leadsInto: string[] = [],
): Promise<Creator | null> {
  // Check again under the lock: the request was authorized earlier, and a revocation since then could not have seen the new row.
  await lockAccess(db);
  const { onAuthorityOf } = caller;
  const creator = onAuthorityOf === undefined ? await ownAuthority(db, caller, permissions, leadsInto) : onAuthorityOf;
  if (await hasLapsed(db, creator)) throw new AppError("forbidden", "You no longer have the right to do this.");
  return creator;
}

async function ownAuthority(db: Database, { actor }: Caller, needed: Permission[], leadsInto: string[]) {
  if (!actor.id || (actor.type !== "user" && actor.type !== "service_account")) return null;
  const privileges = [...(await privilegesOf(db, leadsInto)).values()].flat();
  const permissions = [...needed, ...privileges.flatMap((one) => ("permission" in one ? one.permission : []))];
  const groupIds = privileges.flatMap((one) => ("groupId" in one ? one.groupId : []));
  return { id: actor.id, permissions: [...new Set(permissions)], groupIds: [...new Set(groupIds)] };
}

/** The group memberships of each given principal that is active. */
async function loadActive(db: Database, ids: string[]): Promise<Map<string, GroupMembership[]>> {
  const rows = await db.execute<{ id: string; memberships: GroupMembership[] }>(sql`
    select given.id, ${membershipsOf(sql`given.id`, sql`null`)} as memberships from unnest(${sql.param(ids)}::text[]) given(id)
    where coalesce(
      (select is_active and deleted_at is null from users u where u.id = given.id),
      (select is_active from service_accounts a where a.id = given.id))`);
  return new Map(rows.map(({ id, memberships }) => [id, memberships]));
}

function keepsAuthority({ permissions, groupIds = [] }: Creator, memberships: GroupMembership[] | undefined): boolean {
  if (!memberships) return false;
  const holds = (name: string) =>
    allows(
      rolesIn(memberships, name !== REALM_ADMIN && name.startsWith("realm:") ? CONTROL_PLANE_APP : CONSOLE_APP),
      name,
    );
  const isIn = (id: string) => memberships.some(({ groupId }) => groupId === id);
  return holds(REALM_ADMIN) || (permissions.every(holds) && groupIds.every(isIn));
}

/**
 * Checks at the time of use whether the creator has lost their authority. `revokeLapsed` misses a creator in another
 * realm, and one who lost it under a release that did not record creators.
 */
export async function hasLapsed(db: Database, creator: Creator | null): Promise<boolean> {
  if (!creator) return false;
  const home = creator.realmId ? (await realmById(creator.realmId))?.db : db;
  return !home || !keepsAuthority(creator, (await loadActive(home, [creator.id])).get(creator.id));
}

export const unlessLapsed = async <Row extends { creator: Creator | null }>(db: Database, row: Row | undefined) =>
  row && !(await hasLapsed(db, row.creator)) ? row : undefined;

const TABLES = [invitations, portalLinks, userLinks, inviteCodes];

/** Before the commit, deletes invitations and links that their creators could no longer make, so regained authority revives none. */
export async function revokeLapsed(db: Database, changes: Change[], effects: Effect[]): Promise<AuditEvent[]> {
  const closed = changes.flatMap((change) =>
    (change.table === "users" || change.table === "service_accounts") &&
    [change.before, change.after].some((row) => !row?.is_active || row.deleted_at)
      ? change.id
      : [],
  );
  const takesPrivileges = effects.some(({ kind }) => kind !== "gives");
  if (!closed.length && !takesPrivileges) return [];

  const creatorId = sql`(creator ->> 'id')`;
  const isConcerned = takesPrivileges
    ? sql`(${isAmong(creatorId, closed)} or creator -> 'permissions' <> '[]')`
    : isAmong(creatorId, closed);
  const inEach = TABLES.map((table) => sql`select creator from ${table} where creator is not null and ${isConcerned}`);
  const found = await db.execute<{ creator: Creator }>(sql.join(inEach, sql` union `));
  const creators = found.flatMap(({ creator }) => (creator.realmId ? [] : creator));
  if (!creators.length) return [];

  const active = await loadActive(db, [...new Set(creators.map(({ id }) => id))]);
  for (const id of closed) active.delete(id);
  const lapsed = creators.filter((creator) => !keepsAuthority(creator, active.get(creator.id)));
  if (!lapsed.length) return [];
  const ids = lapsed.map(({ id }) => id);
  return revoke(
    db,
    sql`creator is not null and ${isAmong(creatorId, ids)}
      and creator in (select jsonb_array_elements(${JSON.stringify(lapsed)}::text::jsonb))`,
  );
}

async function revoke(db: Database, which: SQL): Promise<AuditEvent[]> {
  const isOpen = ({ expiresAt }: (typeof TABLES)[number]) => and(which, gt(expiresAt, sql`now()`));
  const sent = await db.delete(invitations).where(isOpen(invitations)).returning();
  const links = await db.delete(portalLinks).where(isOpen(portalLinks)).returning();
  const welcomes = await db.delete(userLinks).where(isOpen(userLinks)).returning();
  const codes = await db
    .delete(inviteCodes)
    .where(and(isOpen(inviteCodes), isNull(inviteCodes.usedAt)))
    .returning();

  const event = (action: AuditEvent["action"], type: string, id: string, organizationId?: string, name?: string) => ({
    action,
    target: { type, id },
    organizationId,
    metadata: { name, reason: "creator_lost_access" },
  });
  return [
    ...sent.map(({ id, organizationId }) => event("invitation.revoked", "invitation", id, organizationId)),
    ...links.map(({ id, organizationId }) =>
      event("admin_portal.token.revoked", "admin_portal_token", id, organizationId),
    ),
    ...welcomes.map(({ userId }) => event("user.invitation_revoked", "user", userId)),
    ...codes.map(({ id, app }) => event("invite_code.revoked", "invite_code", id, undefined, app)),
  ];
}
