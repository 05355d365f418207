import { and, eq, gt, sql } from "drizzle-orm";
import { z } from "zod";
import { invitations, organizations, portalLinks } from "@/db/realm/organizations";
import { findRow, insertRow } from "@/db/rows";
import type { Organization } from "@/lib/access/active-organization";
import { creatorOf, unlessLapsed } from "@/lib/access/power/creators";
import { recordEvent } from "@/lib/audit/record";
import { defineCommand, permissionsOf } from "@/lib/operations/operation";
import type { OrganizationPermission } from "@/lib/operations/organization-permissions";
import { byId } from "@/lib/operations/rules";
import { type Peer, withQuery } from "@/lib/platform/http/message";
import { randomToken } from "@/lib/platform/keyring";
import { minutesAfter } from "@/lib/platform/time";
import { listOf, timestamp } from "@/lib/platform/validation";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { eventIn, MANAGES_ORGANIZATIONS, requireOrganization } from "./organization";

export const PORTAL_SESSION_MINUTES = 60;

/** The permissions of each area that a portal link can open. A link never gives more than an admin has. */
const AREAS = {
  members: ["users:read", "users:manage", "invitations:read", "invitations:manage"],
  sso: ["sso:read", "sso:manage"],
  scim: ["scim:read", "scim:manage"],
} satisfies Record<string, OrganizationPermission[]>;

const area = z.enum(["members", "sso", "scim"]);

const digestOf = (realm: RealmFacts, what: "link" | "visit", token: string) =>
  realm.keyring.digest(`portal ${what}`, token);
const isLive = gt(portalLinks.expiresAt, sql`now()`);

export const createPortalLink = defineCommand({
  summary: "Make a link that lets someone without an account into an organization's portal, once",
  route: "POST /organizations/{id}/portal-links",
  status: 201,
  ...MANAGES_ORGANIZATIONS,
  input: byId.extend({
    areas: listOf(area).min(1).default(area.options),
    validMinutes: z.int().min(1).max(10_080).default(1440),
  }),
  output: z.object({ id: z.string(), url: z.string(), expiresAt: timestamp }),
  async run(work, { id, areas, validMinutes }) {
    const { realm, db, record } = work;
    const { slug } = await requireOrganization(work, id);
    const creator = await creatorOf(work, permissionsOf(MANAGES_ORGANIZATIONS));
    const token = randomToken();
    const expiresAt = minutesAfter(new Date(), validMinutes);
    const link = await insertRow(db, portalLinks, {
      organizationId: id,
      digest: digestOf(realm, "link", token),
      areas,
      creator,
      expiresAt,
    });
    await record({
      action: "admin_portal.token.minted",
      ...eventIn(id, "admin_portal_token", link.id),
      metadata: { areas },
    });
    return { ...link, url: withQuery(`${realm.origin}/portal-link`, { token, org: slug }) };
  },
});

export const revokePortalLinks = defineCommand({
  summary: "Revoke an organization's portal links, with the visits and the open invitations that came of them",
  route: "DELETE /organizations/{id}/portal-links",
  ...MANAGES_ORGANIZATIONS,
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    await requireOrganization(work, id);
    const isNotByPrincipal = sql`${invitations.invitedBy} not in (select id from principals)`;
    const isSentByALink = and(eq(invitations.organizationId, id), isNotByPrincipal);
    for (const sent of await work.db.delete(invitations).where(isSentByALink).returning())
      await work.record({ action: "invitation.revoked", ...eventIn(id, "invitation", sent.id) });
    const isLiveLink = and(eq(portalLinks.organizationId, id), isLive);
    for (const link of await work.db.delete(portalLinks).where(isLiveLink).returning())
      await work.record({ action: "admin_portal.token.revoked", ...eventIn(id, "admin_portal_token", link.id) });
  },
});

/** The organization that an unused link is for. */
export async function findPortalLink(realm: Realm, token: string): Promise<Organization | undefined> {
  const [row] = await realm.db
    .select()
    .from(portalLinks)
    .innerJoin(organizations, eq(organizations.id, portalLinks.organizationId))
    .where(and(eq(portalLinks.digest, digestOf(realm, "link", token)), isLive));
  return (await unlessLapsed(realm.db, row?.portal_links)) && row?.organizations;
}

/** Consumes a portal link. The returned `cookie` identifies the portal session from then on. */
export function startPortalSession(realm: Realm, peer: Peer, token: string) {
  const cookie = randomToken();
  return realm.db.transaction(async (tx) => {
    const [spent] = await tx
      .update(portalLinks)
      .set({
        digest: digestOf(realm, "visit", cookie),
        usedAt: new Date(),
        expiresAt: minutesAfter(new Date(), PORTAL_SESSION_MINUTES),
      })
      .where(and(eq(portalLinks.digest, digestOf(realm, "link", token)), isLive))
      .returning();
    const link = await unlessLapsed(tx, spent);
    if (!link) return undefined;
    const { id, organizationId } = link;
    const event = {
      action: "admin_portal.token.consumed",
      ...eventIn(organizationId, "admin_portal_token", id),
    } as const;
    await recordEvent(tx, { actor: { type: "portal_link", id }, peer }, event);
    return { organizationId, cookie };
  });
}

export async function findPortalSession(realm: Realm, cookie: string, organizationId: string) {
  const link = await findRow(
    realm.db,
    portalLinks,
    and(
      eq(portalLinks.digest, digestOf(realm, "visit", cookie)),
      eq(portalLinks.organizationId, organizationId),
      isLive,
    ),
  );
  const permissions: string[] = link?.areas.flatMap((name) => AREAS[area.parse(name)]) ?? [];
  return unlessLapsed(realm.db, link && { id: link.id, creator: link.creator, permissions });
}

export async function endPortalSession(realm: Realm, cookie: string): Promise<void> {
  await realm.db.delete(portalLinks).where(eq(portalLinks.digest, digestOf(realm, "visit", cookie)));
}
