import { type ActiveOrganization, accessInOrganization } from "@/lib/access/active-organization";
import { accessIn, type Membership } from "@/lib/access/evaluator";
import { fullName, type User } from "@/lib/directory/users/user";
import { epochSeconds } from "@/lib/platform/time";
import type { RealmFacts } from "@/lib/realms/realm";
import { ACR, levelOf } from "@/lib/sessions/assurance";
import type { Target } from "../target";

export const ACCESS_SCOPES = ["roles", "permissions", "groups"];

export const releasesAccess = (scopes: string[]) => scopes.some((name) => ACCESS_SCOPES.includes(name));

/** OpenID Connect Core §5.4. A claim without a value is left out, never null. */
export function profileClaims(user: User, scopes: string[]) {
  return {
    ...(scopes.includes("profile") && {
      name: fullName(user) ?? user.userName,
      given_name: user.firstName ?? undefined,
      family_name: user.lastName ?? undefined,
      preferred_username: user.userName,
      updated_at: epochSeconds(user.updatedAt),
    }),
    ...(scopes.includes("email") && user.email && { email: user.email, email_verified: user.emailVerifiedAt !== null }),
  };
}

export const userinfoClaims = (user: User, scopes: string[], held: object) => ({
  sub: user.id,
  ...profileClaims(user, scopes),
  ...held,
});

/** How and when the user signed in. Fixed for the life of a grant. */
export function authenticationClaims(grant: { sessionId: string; authTime: Date; amr: string[] }) {
  return {
    sid: grant.sessionId,
    auth_time: epochSeconds(grant.authTime),
    acr: ACR[levelOf(grant.amr)],
    amr: grant.amr,
  };
}

/** The roles of the API with this audience also stand where apps that were written for Keycloak look for a realm's. */
export const REALM_ROLES_AUDIENCE = "urn:gjallar:realm-roles";

export const accessByAudience = (blocks: Record<string, { roles?: string[] }>) => ({
  resource_access: blocks,
  realm_access: blocks[REALM_ROLES_AUDIENCE],
});

/** Roles, permissions and groups, alike in the JWT, userinfo and introspection. */
export function accessClaims(
  groups: Membership[],
  { scopes, apis }: Pick<Target, "scopes" | "apis">,
  activeOrg?: ActiveOrganization,
) {
  const memberships = activeOrg ? [...groups, ...activeOrg.memberships] : groups;
  const [withRoles, withPermissions] = [scopes.includes("roles"), scopes.includes("permissions")];
  const blocks = (withRoles || withPermissions ? apis : []).flatMap(
    ({ audience, app, needsRole, permissions: catalog }) => {
      if (!app) return [];
      const { roles, permissions } = accessIn(memberships, app, catalog);
      if (needsRole && !roles.length) return [];
      return [
        [
          audience,
          { roles: withRoles ? roles : undefined, permissions: withPermissions ? permissions : undefined },
        ] as const,
      ];
    },
  );
  return {
    ...(blocks.length > 0 && accessByAudience(Object.fromEntries(blocks))),
    groups: scopes.includes("groups") ? groups.map(({ group }) => group).sort() : undefined,
  };
}

/** The flat claims. In single-role mode `roles` is one slug, and in multi-role mode always a list. */
export const roleClaims = (
  { settings }: RealmFacts,
  { roles, permissions }: { roles: string[]; permissions: string[] },
) => ({
  roles: settings.organizations.multipleRoles ? roles : roles[0],
  permissions,
});

/** What an active organization adds, whatever the scopes. */
export const organizationClaims = (realm: RealmFacts, activeOrg: ActiveOrganization | undefined) =>
  activeOrg && {
    act_org: activeOrg.organization.id,
    act_org_slug: activeOrg.organization.slug,
    ...roleClaims(realm, accessInOrganization(realm.settings, activeOrg.memberships)),
  };
