import type { Settings } from "@/lib/realms/settings/schema";

/** The permissions that the portal checks. A realm adds its own under `organizations.permissions`. */
export const BUILT_IN_PERMISSIONS = {
  "organizations:read": "See the organization's name and brand",
  "organizations:manage": "Change its name and brand",
  "users:read": "See its members",
  "users:manage": "Change, suspend and remove members",
  "invitations:read": "See open invitations",
  "invitations:manage": "Invite people",
  "sso:read": "See its login providers and domains",
  "sso:manage": "Set up login providers and domains",
  "scim:read": "See its SCIM directories",
  "scim:manage": "Set up SCIM directories",
  "security:read": "See its security policy",
  "security:manage": "Change its security policy",
} as const;

export type OrganizationPermission = keyof typeof BUILT_IN_PERMISSIONS;

export const BUILT_IN_NAMES = Object.keys(BUILT_IN_PERMISSIONS) as OrganizationPermission[];

/** The portal's check for someone with these permissions. Whoever manages an area also sees it. */
export const portalCan = (held: string[]) => (permission: string) =>
  held.includes(permission) || held.includes(permission.replace(/:read$/, ":manage"));

export const organizationCatalog = ({ organizations }: Pick<Settings, "organizations">) => [
  ...new Set([...BUILT_IN_NAMES, ...organizations.permissions]),
];
