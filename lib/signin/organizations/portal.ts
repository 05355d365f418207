import { accessInOrganization, loadActiveOrganization, type Organization } from "@/lib/access/active-organization";
import type { Actor } from "@/lib/audit/record";
import { requireOrganization } from "@/lib/directory/organizations/organization";
import {
  endPortalSession,
  findPortalSession,
  PORTAL_SESSION_MINUTES,
  startPortalSession,
} from "@/lib/directory/organizations/portal-links";
import { OWNER } from "@/lib/directory/organizations/rank";
import { type Caller, SYSTEM } from "@/lib/operations/caller";
import { BUILT_IN_NAMES, portalCan } from "@/lib/operations/organization-permissions";
import { clearCookie, readCookie, setCookie } from "@/lib/platform/http/cookies";
import { type Peer, redirect } from "@/lib/platform/http/message";
import { countAttempt } from "@/lib/platform/rate-limit";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Realm } from "@/lib/realms/realm";
import type { SharedSession } from "@/lib/sessions/adapter";
import { pathOn } from "../journey";
import { vouch } from "../outcome";
import { findLinkThrottled, invalidLink, postEndpoint } from "../post";
import { asCredentials, type Violation, violationsOf } from "./gates";

const COOKIE = "portal";

export const portalPath = (organizationId: string) => `/portal/${encodeURIComponent(organizationId)}`;

/** Whether roles with these permissions open any part of the portal. */
export const opensPortal = (permissions: string[]) => BUILT_IN_NAMES.some((name) => permissions.includes(name));

export type PortalEntry =
  | { caller: Caller; organization: Organization }
  | { refusal: "signed_out" | "forbidden" }
  | { violation: Violation; organization: Organization };

/**
 * Authorizes a browser for one organization's portal, by a redeemed portal link or else by its user's roles there. The
 * caller gets no console permission. A link is exempt from the organization's policy, so that it can undo a lockout.
 */
export async function enterPortal(
  realm: Realm,
  peer: Peer,
  cookies: string | null | undefined,
  session: SharedSession | undefined,
  organizationId: string,
): Promise<PortalEntry> {
  async function admit(actor: Required<Actor>, organization: Organization, permissions: string[], isOwner: boolean) {
    await countAttempt(realm.db, realmCounter(realm, "adminPerCaller", actor.id));
    const portal = { organizationId, isOwner, can: portalCan(permissions) };
    return { organization, caller: { actor, peer, can: () => false, mayTakeAway: true as const, portal } };
  }

  const visitToken = readCookie(cookies, COOKIE);
  const visit = visitToken && (await findPortalSession(realm, visitToken, organizationId));
  if (visit) {
    const organization = await requireOrganization({ realm, db: realm.db, caller: SYSTEM }, organizationId);
    const { caller } = await admit({ type: "portal_link", id: visit.id }, organization, visit.permissions, false);
    return { organization, caller: { ...caller, onAuthorityOf: visit.creator } };
  }

  if (!session) return { refusal: "signed_out" };
  const activeOrg = await loadActiveOrganization(realm.db, session.userId, organizationId);
  const { roles, permissions } = accessInOrganization(realm.settings, activeOrg?.memberships ?? []);
  if (!activeOrg || !opensPortal(permissions)) return { refusal: "forbidden" };
  const { organization } = activeOrg;
  const [violation] = await violationsOf(realm, organization, asCredentials(session), peer.ip);
  if (violation) return { violation, organization };
  return admit({ type: "user", id: session.userId }, organization, permissions, roles.includes(OWNER));
}

export const submitPortalLink = postEndpoint(async (post) => {
  const { realm, request, form } = post;
  const visit = await findLinkThrottled(post, () => startPortalSession(realm, request, form.get("token") ?? ""));
  if (!visit) throw invalidLink();
  return redirect(portalPath(visit.organizationId), [setCookie(COOKIE, visit.cookie, PORTAL_SESSION_MINUTES * 60)]);
});

export const leavePortal = postEndpoint(async ({ realm, request, journey }) => {
  await endPortalSession(realm, readCookie(request.headers.cookie, COOKIE) ?? "");
  return vouch(
    { realm, request },
    redirect(pathOn("/done", journey, { about: "portalLeft" }), [clearCookie(COOKIE)]),
    "portalLeft",
  );
});
