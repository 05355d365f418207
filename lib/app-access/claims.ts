import { type ActiveOrganization, accessInOrganization } from "@/lib/access/active-organization";
import { accessIn, type Membership } from "@/lib/access/evaluator";
import { fullName, type User } from "@/lib/directory/users/user";
import { epochSeconds } from "@/lib/platform/time";
import type { RealmFacts } from "@/lib/realms/realm";

export const ACCESS_SCOPES = ["roles", "permissions", "groups"];

/** Whether the claims for these scopes need the subject's memberships. */
export const releasesAccess = (scopes: string[]) => scopes.some((name) => ACCESS_SCOPES.includes(name));

/** A user, or without `user` a service account. */
export interface Subject {
  user?: User;
  memberships: Membership[];
  activeOrg?: ActiveOrganization;
}

/** What an app may be told, and about which APIs. */
interface Release {
  scopes: string[];
  apis: { audience: string; app: string | null; needsRole: boolean; permissions: string[] }[];
}

/** Claims that the realm's actions have added or replaced, for the access token, the ID token and userinfo. */
export type ClaimOverrides = Partial<Record<"access" | "id" | "userinfo", Record<string, unknown>>>;

/**
 * Every claim about a subject, for the access token, the ID token and userinfo. `access` also serves introspection.
 * Tokens, userinfo and the preview all get their claims here, and add only those of their protocol.
 */
export function claimsFor(realm: RealmFacts, subject: Subject, release: Release, overrides: ClaimOverrides = {}) {
  const { user, memberships, activeOrg } = subject;
  const profile = user && profileClaims(user, release.scopes);
  const groups = release.scopes.includes("groups") ? memberships.map(({ group }) => group).sort() : undefined;
  // An active organization adds its claims whatever the scopes.
  const org = activeOrg && {
    act_org: activeOrg.organization.id,
    act_org_slug: activeOrg.organization.slug,
    ...roleClaims(realm, accessInOrganization(realm.settings, activeOrg.memberships)),
  };
  const access = { ...apiClaims([...memberships, ...(activeOrg?.memberships ?? [])], release), groups, ...org };
  return {
    access: { ...access, ...overrides.access },
    id: { ...profile, groups, ...org, ...overrides.id },
    userinfo: { ...profile, ...access, ...overrides.userinfo },
  };
}

/** OpenID Connect Core §5.4. A claim without a value is left out, never null. */
function profileClaims(user: User, scopes: string[]) {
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

function apiClaims(memberships: Membership[], { scopes, apis }: Release) {
  if (!scopes.includes("roles") && !scopes.includes("permissions")) return undefined;
  const held = apis.flatMap(({ audience, app, needsRole, permissions: catalog }) => {
    const access = app ? accessIn(memberships, app, catalog) : undefined;
    return access && (access.roles.length || !needsRole) ? { audience, ...access } : [];
  });
  return held.length ? resourceAccess(held, scopes) : undefined;
}

/** The roles of the API with this audience also appear in `realm_access`, where apps written for Keycloak look. */
export const REALM_ROLES_AUDIENCE = "urn:gjallar:realm-roles";

type Access = { roles: string[]; permissions: string[] };

/** The scopes `roles` and `permissions` each release their own list. */
export function resourceAccess(held: (Access & { audience: string })[], scopes: string[]) {
  const released = (access: Access, which: keyof Access) => (scopes.includes(which) ? access[which] : undefined);
  const resource_access = Object.fromEntries(
    held.map((one) => [one.audience, { roles: released(one, "roles"), permissions: released(one, "permissions") }]),
  );
  return { resource_access, realm_access: resource_access[REALM_ROLES_AUDIENCE] };
}

/** An organization's flat claims. In single-role mode `roles` is one slug, and in multi-role mode always a list. */
export const roleClaims = ({ settings }: RealmFacts, { roles, permissions }: Access) => ({
  roles: settings.organizations.multipleRoles ? roles : roles[0],
  permissions,
});
