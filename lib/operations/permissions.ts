/** The app that stands for Gjallar itself, in every realm. */
export const CONSOLE_APP = "gjallar";
export const CONTROL_PLANE_APP = "control-plane";

export const isOwnApp = (slug: string) => slug === CONSOLE_APP || slug === CONTROL_PLANE_APP;

/** The permission that implies every other in a realm. */
export const REALM_ADMIN = "realm:admin";

/** The console app's catalog. New realms are seeded from it; an addition needs a migration for the others. */
export const CONSOLE_PERMISSIONS = [
  "action:read",
  "action:write",
  "app:read",
  "app:write",
  "auth-log:read",
  "authorization-group:read",
  "authorization-group:write",
  "gdpr:admin",
  "invite-code:read",
  "invite-code:write",
  "login-provider:read",
  "login-provider:write",
  "oauth-api:read",
  "oauth-api:write",
  "oauth-client:read",
  "oauth-client:write",
  "oauth-scope:read",
  "oauth-scope:write",
  "organization:read",
  "organization:write",
  "permission-role:read",
  "permission-role:write",
  "realm-settings:read",
  "realm-settings:write",
  "scim-directory:read",
  "scim-directory:write",
  "service-account:read",
  "service-account:write",
  "session:read",
  "session:write",
  "user:read",
  "user:write",
  "webhook:read",
  "webhook:write",
] as const;

export type ConsolePermission = (typeof CONSOLE_PERMISSIONS)[number];

export const CONTROL_PLANE_PERMISSIONS = ["realm:read", "realm:write"] as const;

/** No name is in both catalogs. */
export type Permission = ConsolePermission | (typeof CONTROL_PLANE_PERMISSIONS)[number];

export const appOf = (permission: Permission) => (permission.startsWith("realm:") ? CONTROL_PLANE_APP : CONSOLE_APP);
