import { eq, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { type organizationRoles, organizations } from "@/db/realm/organizations";
import { lockAccess } from "@/lib/access/lock";
import type { Caller } from "@/lib/operations/caller";
import { BUILT_IN_NAMES } from "@/lib/operations/organization-permissions";
import type { Work } from "@/lib/operations/work";
import { AppError } from "@/lib/platform/errors";

export const OWNER = "owner";

export type Ranked = Pick<typeof organizationRoles.$inferSelect, "slug" | "permissions">;

/** Owners, admins, and whoever else can manage members. */
export const isPrivileged = ({ slug, permissions }: Ranked) =>
  slug === OWNER || slug === "admin" || permissions.includes("users:manage");

/**
 * Whether a role outranks a portal caller. Only an owner manages owners and admins, and others manage no role with a
 * built-in permission that they lack. The realm's admins are exempt.
 */
export function isAbove(portal: Caller["portal"], role: Ranked): boolean {
  if (!portal || portal.isOwner) return false;
  return isPrivileged(role) || BUILT_IN_NAMES.some((name) => role.permissions.includes(name) && !portal.can(name));
}

/** Call before assigning these roles, or changing a member who has them. */
export function assertOutranks({ portal }: Caller, roles: Ranked[]): void {
  const above = roles.find((role) => isAbove(portal, role));
  if (above)
    throw new AppError(
      "escalation",
      `Only an owner can give out the role ${above.slug}, or change someone who has it.`,
    );
}

/** The memberships of the owners who can act: neither suspended, disabled nor deleted. */
const owners = sql`
  select m.organization_id, m.user_id from organization_roles r
  join member_roles mr on mr.role_id = r.id
  join members m on m.id = mr.member_id and m.status = 'active'
  join users u on u.id = m.user_id and u.is_active and u.deleted_at is null
  where r.slug = ${OWNER}`;

/** Call first in a change to memberships. It serializes such changes, and blocks the commit of one that removes the last owner. */
export async function guardLastOwner({ db, finalChecks }: Work, organizationId: string): Promise<void> {
  const rule = `last owner of ${organizationId}`;
  if (finalChecks.has(rule)) return;
  await lockAccess(db);
  const hasOwner = async () =>
    (await db.execute(sql`${owners} and m.organization_id = ${organizationId} limit 1`)).length > 0;
  const hadOwner = await hasOwner();
  finalChecks.set(rule, async () => {
    // A manifest may prune the organization after it has changed its members.
    if (hadOwner && !(await hasOwner()) && (await db.$count(organizations, eq(organizations.id, organizationId))))
      throw new AppError(
        "last_owner",
        "This would leave the organization without an active owner. Make someone else an owner first.",
      );
  });
}

/** The organizations in which this user is the last owner, and which have other members who would be left without one. */
export async function organizationsRelyingOn(db: Database, userId: string): Promise<string[]> {
  const rows = await db.execute<{ name: string }>(sql`
    select o.name from (${owners} and m.user_id = ${userId}) own join organizations o on o.id = own.organization_id
    where not exists (${owners} and m.organization_id = o.id and m.user_id <> ${userId})
      and exists (select from members m join users u on u.id = m.user_id and u.deleted_at is null
        where m.organization_id = o.id and m.user_id <> ${userId})
    order by 1`);
  return rows.map(({ name }) => name);
}

/**
 * Call under the access lock, before an account is disabled or deleted. A SCIM directory is exempt: owning some other
 * organization must not block a user's deprovisioning.
 */
export async function assertNotLastOwner({ db, caller }: Work, userId: string): Promise<void> {
  if (caller.actor.type === "scim_directory") return;
  const names = await organizationsRelyingOn(db, userId);
  if (names.length)
    throw new AppError(
      "last_owner",
      `This user is the last active owner of ${names.join(", ")}. Make someone else an owner first.`,
    );
}
