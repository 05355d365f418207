import { and, eq, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { inDays, isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { invitations, organizationRoles, organizations } from "@/db/realm/organizations";
import { findRow, insertRow } from "@/db/rows";
import { accessInOrganization, loadActiveOrganization } from "@/lib/access/active-organization";
import { lockAccess } from "@/lib/access/lock";
import { creatorOf, hasLapsed, unlessLapsed } from "@/lib/access/power/creators";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery, permissionsOf } from "@/lib/operations/operation";
import { portalCan } from "@/lib/operations/organization-permissions";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import { byId } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { AppError, fieldError, orNotFound } from "@/lib/platform/errors";
import { withQuery } from "@/lib/platform/http/message";
import { randomToken } from "@/lib/platform/keyring";
import { countAttempt } from "@/lib/platform/rate-limit";
import { emailAddress, foldCase, identifier, timestamp } from "@/lib/platform/validation";
import { queueMail } from "@/lib/realms/mail";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { RealmFacts } from "@/lib/realms/realm";
import { loadSettings } from "@/lib/realms/settings/load";
import { findUserBy } from "../users/user";
import { rolesField } from "./members";
import { enrol, findMember, type Member, replaceDefaultRole, rolesNamed, slugsOfMember } from "./membership";
import { eventIn, MANAGES_ORGANIZATIONS, requireOrganization } from "./organization";
import { enableLeaver } from "./provisioned";
import { assertOutranks, isAbove, OWNER, type Ranked } from "./rank";

const DAYS = 7;

const ALREADY_MEMBER = {
  active: "This person is a member already.",
  suspended: "This person is a member already, and is suspended. The list of members shows how to bring them back.",
};

const view = z.object({
  id: z.string(),
  email: z.string(),
  roles: z.array(z.string()),
  createdAt: timestamp,
  expiresAt: timestamp,
});

const listing = defineListing({
  table: invitations,
  sorts: { email: invitations.emailKey, createdAt: invitations.createdAt },
  defaultSort: "-createdAt",
  search: [invitations.email],
});

const WRITES = { ...MANAGES_ORGANIZATIONS, inPortal: ["invitations:manage" as const] };

/** Unexpired, and not sent by a member whose account has since been closed. A portal link is not a principal, so it passes. */
const isOpenInvitation = sql`${invitations.expiresAt} > now() and not exists (
  select from principals p left join users u on u.id = p.id
  where p.id = ${invitations.invitedBy} and (u.is_active and u.deleted_at is null) is not true)`;

const digestOf = (realm: RealmFacts, token: string) => realm.keyring.digest("organization invitation", token);

export const listInvitations = defineQuery({
  summary: "List an organization's open invitations",
  route: "GET /organizations/{id}/invitations",
  permission: "organization:read",
  inPortal: ["invitations:read"],
  input: listing.input.extend(byId.shape),
  output: pageOf(view),
  async run(reading, { id, ...input }) {
    await requireOrganization(reading, id);
    return listing.read(reading, input, and(eq(invitations.organizationId, id), isOpenInvitation));
  },
});

export const createInvitation = defineCommand({
  ...WRITES,
  summary: "Mail someone an invitation, in place of any that they had",
  route: "POST /organizations/{id}/invitations",
  status: 201,
  input: byId.extend({ email: emailAddress, roles: rolesField }),
  output: view,
  async run(work, { id, email, roles: slugs }) {
    const { realm, db, caller, record } = work;
    await lockAccess(db);
    const organization = await requireOrganization(work, id);
    const roles = await rolesNamed(db, slugs);
    assertOutranks(caller, roles);
    const creator = await creatorOf(work, caller.portal ? [] : permissionsOf(MANAGES_ORGANIZATIONS));
    if (caller.portal && caller.actor.type === "user" && !(await mayInvite(db, caller.actor.id ?? "", id, roles)))
      throw new AppError("forbidden", "You no longer have the right to do this.");
    const user = await findUserBy(db, "email", email);
    const member = user && (await findMember(db, id, user.id));
    if (member) throw fieldError("email", ALREADY_MEMBER[member.status], "already_exists");
    if (caller.portal) await countAttempt(db, realmCounter(realm, "invitationPerOrganization", id));
    await countAttempt(db, realmCounter(realm, "mailPerRecipient", `invitation ${id} ${foldCase(email)}`));
    await withdraw(work, and(eq(invitations.organizationId, id), eq(invitations.emailKey, foldCase(email))));

    const token = randomToken();
    const values = {
      organizationId: id,
      email,
      emailKey: foldCase(email),
      roles: roles.map(({ slug }) => slug),
      invitedBy: caller.portal && caller.actor.id,
      creator,
      tokenDigest: digestOf(realm, token),
      expiresAt: inDays(DAYS),
    };
    const invitation = await insertRow(db, invitations, values);
    await record({
      action: "invitation.created",
      ...eventIn(id, "invitation", invitation.id),
      metadata: { role: invitation.roles.join(",") },
      personal: { email },
    });
    await queueMail(
      realm,
      db,
      "organizationInvitation",
      { email, locale: user?.locale },
      {
        organization,
        validMinutes: DAYS * 1440,
        path: withQuery("/invitation", { token, org: organization.slug }),
        values: { organization: organization.name, days: DAYS },
      },
    );
    return invitation;
  },
});

export const revokeInvitation = defineCommand({
  ...WRITES,
  summary: "Revoke an invitation",
  route: "DELETE /organizations/{id}/invitations/{invitationId}",
  input: byId.extend({ invitationId: identifier }),
  output: z.void(),
  async run(work, { id, invitationId }) {
    await requireOrganization(work, id);
    const [withdrawn] = await withdraw(work, and(eq(invitations.organizationId, id), eq(invitations.id, invitationId)));
    orNotFound(withdrawn, "invitation");
  },
});

async function withdraw({ db, caller, record }: Work, which: SQL | undefined) {
  const withdrawn = await db.delete(invitations).where(which).returning();
  for (const { id, organizationId, roles, expiresAt } of withdrawn) {
    if (expiresAt <= new Date()) continue;
    assertOutranks(caller, await rolesNamed(db, roles));
    await record({ action: "invitation.revoked", ...eventIn(organizationId, "invitation", id) });
  }
  return withdrawn;
}

/** Whether a member could send an invitation with these roles in the portal now. */
async function mayInvite(db: Database, userId: string, organizationId: string, roles: Ranked[]): Promise<boolean> {
  const held = (await loadActiveOrganization(db, userId, organizationId))?.memberships ?? [];
  const { roles: slugs, permissions } = accessInOrganization(await loadSettings(db), held);
  const portal = { organizationId, isOwner: slugs.includes(OWNER), can: portalCan(permissions) };
  return portal.can("invitations:manage") && !roles.some((role) => isAbove(portal, role));
}

/** After a change to an organization role: revokes the invitations that members could no longer send. */
export async function revokeUnauthorizedInvitations({ db, recordAll }: Work): Promise<void> {
  const all = await db.select().from(organizationRoles);
  // Owners are skipped, since they can send any invitation.
  const sent = await db.execute<{ userId: string; organizationId: string; roles: string[]; ids: string[] }>(sql`
    select i.invited_by as "userId", i.organization_id as "organizationId", i.roles, array_agg(i.id) as ids
    from invitations i join members on members.organization_id = i.organization_id and members.user_id = i.invited_by
    where i.expires_at > now() and ${OWNER} <> all(${slugsOfMember}) group by 1, 2, 3`);
  for (const { userId, organizationId, roles: slugs, ids } of sent) {
    const roles = all.filter(({ slug }) => slugs.includes(slug));
    if (await mayInvite(db, userId, organizationId, roles)) continue;
    await db.delete(invitations).where(isAmong(invitations.id, ids));
    const metadata = { reason: "creator_lost_access" };
    await recordAll(
      ids.map((id) => ({ action: "invitation.revoked", ...eventIn(organizationId, "invitation", id), metadata })),
    );
  }
}

export type Invitation = NonNullable<Awaited<ReturnType<typeof findInvitation>>>;

/** Finds the invitation without consuming it, because mail scanners open links. */
export async function findInvitation(realm: RealmFacts, db: Database, token: string) {
  const [row] = await db
    .select()
    .from(invitations)
    .innerJoin(organizations, eq(organizations.id, invitations.organizationId))
    .where(and(eq(invitations.tokenDigest, digestOf(realm, token)), isOpenInvitation));
  return unlessLapsed(db, row && { ...row.invitations, organization: row.organizations });
}

export async function findInvitationTo(db: Database, organizationId: string, email: string) {
  const isTheirs = and(eq(invitations.organizationId, organizationId), eq(invitations.emailKey, foldCase(email)));
  return unlessLapsed(db, await findRow(db, invitations, and(isTheirs, isOpenInvitation)));
}

/** False if the invitation is gone, or is to a suspended member; the caller must then roll back. */
export async function acceptInvitation(
  work: Work,
  id: string,
  userId: string,
  source: Member["source"] = "invitation",
): Promise<boolean> {
  const { db, record } = work;
  await lockAccess(db);
  const [spent] = await db
    .delete(invitations)
    .where(and(eq(invitations.id, id), isOpenInvitation))
    .returning();
  if (!spent) return false;
  const { organizationId, roles } = spent;
  const member = await findMember(db, organizationId, userId);
  if (member?.status === "suspended") return false;
  await record({ action: "invitation.accepted", ...eventIn(organizationId, "invitation", id), userId });
  // Joining makes the organization's groups count, and those may have privileges that only a realm admin can give.
  if (spent.creator && !(await hasLapsed(db, { ...spent.creator, permissions: [REALM_ADMIN] })))
    work.preapprovedGroups.add(organizationId);
  if (member) await replaceDefaultRole(work, member, roles);
  else await enrol(work, organizationId, userId, { roles, source });
  await enableLeaver(work, organizationId, userId);
  return true;
}
