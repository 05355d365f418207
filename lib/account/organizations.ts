import { eq, sql } from "drizzle-orm";
import { members, organizations } from "@/db/realm/organizations";
import { accessInOrganization, loadActiveOrganization, loadOrganizationRoles } from "@/lib/access/active-organization";
import { lockAccess } from "@/lib/access/lock";
import { findMember, removeMembership, slugsOfMember } from "@/lib/directory/organizations/membership";
import { orNotFound, toAppError } from "@/lib/platform/errors";
import { isJson } from "@/lib/platform/http/json-body";
import type { Realm } from "@/lib/realms/realm";
import { activate } from "@/lib/signin/organizations/choice";
import { opensPortal } from "@/lib/signin/organizations/portal";
import { backToForm } from "@/lib/signin/post";
import { accountEndpoint, done } from "./endpoint";

/** The user's memberships, suspended ones too. */
export async function ownMemberships({ db, settings }: Realm, userId: string) {
  const rows = await db
    .select({ id: organizations.id, name: organizations.name, status: members.status, slugs: slugsOfMember })
    .from(members)
    .innerJoin(organizations, eq(organizations.id, members.organizationId))
    .where(eq(members.userId, userId))
    .orderBy(sql`lower(${organizations.name})`);
  const all = rows.length ? await loadOrganizationRoles(db) : [];
  return rows.map(({ slugs, ...membership }) => {
    const held = all.filter(({ slug }) => slugs.includes(slug));
    const mayManage = membership.status === "active" && opensPortal(accessInOrganization(settings, held).permissions);
    return { ...membership, roles: held.map(({ group }) => group), mayManage };
  });
}

/** The organization's policy is not checked here, but when an app or the portal next acts for the organization. */
export const switchOrganization = accountEndpoint("session", async (post) => {
  const { realm, request, form, session } = post;
  const { organization } = orNotFound(
    await loadActiveOrganization(realm.db, session.userId, form.require("id")),
    "organization",
  );
  await activate(realm.db, request, session, organization.id);
  return done(post, "switched");
});

/** A suspended member cannot leave, since a new invitation would then lift the suspension. */
export const leaveOrganization = accountEndpoint("session", async (post) => {
  try {
    await post.change(async (work) => {
      await lockAccess(work.db);
      const member = await findMember(work.db, post.form.require("id"), post.session.userId);
      await removeMembership(work, orNotFound(member?.status === "active" ? member : undefined, "organization"));
    });
    return done(post, "left");
  } catch (error) {
    if (toAppError(error).code !== "last_owner" || isJson(post.request)) throw error;
    return backToForm(post, "/account", { error: "last_owner" });
  }
});
