import type { Database } from "@/db/database";
import { apps } from "@/db/realm/access";
import { scopes } from "@/db/realm/clients";
import { organizationRoles } from "@/db/realm/organizations";
import { createRole } from "@/lib/access/roles/write";
import { entityEvent } from "@/lib/audit/record";
import { ADMIN_GROUP, ADMIN_ROLE, ensureAdministrators } from "@/lib/directory/administrators";
import { BUILT_IN_ROLES } from "@/lib/directory/organizations/role";
import { ADMIN_SCOPE } from "@/lib/oauth/catalog";
import {
  CONSOLE_APP,
  CONSOLE_PERMISSIONS,
  CONTROL_PLANE_APP,
  CONTROL_PLANE_PERMISSIONS,
  type ConsolePermission,
} from "@/lib/operations/permissions";
import type { Work } from "@/lib/operations/work";

const SCOPES = {
  openid: "Signs the user in, with an ID token",
  profile: "Name and user name",
  email: "Email address, and whether it is verified",
  offline_access: "Refresh tokens that outlive signing out",
  roles: "Role names for each API",
  permissions: "Permissions for each API",
  groups: "Group names",
  [ADMIN_SCOPE]: "The admin API, with the caller's own permissions",
};

const ROLES: { name: string; description: string; permissions: ConsolePermission[] }[] = [
  {
    name: "User Manager",
    description: "Manages users, their sessions and groups.",
    permissions: [
      "auth-log:read",
      "authorization-group:read",
      "authorization-group:write",
      "permission-role:read",
      "session:read",
      "session:write",
      "user:read",
      "user:write",
    ],
  },
  {
    name: "Viewer",
    description: "Reads users, groups, roles, clients and scopes.",
    permissions: [
      "authorization-group:read",
      "oauth-client:read",
      "oauth-scope:read",
      "permission-role:read",
      "user:read",
    ],
  },
];

/** Pruning spares the seeded roles and groups, since a manifest need not repeat them. */
export const SEEDED_NAMES = { roles: [ADMIN_ROLE, ...ROLES.map(({ name }) => name)], groups: [ADMIN_GROUP] };

/** A realm that was the control plane before still has the app, so that its roles survive a transfer and back. */
export async function seedControlPlane(db: Database): Promise<void> {
  const app = {
    slug: CONTROL_PLANE_APP,
    displayName: "Control plane",
    permissions: [...CONTROL_PLANE_PERMISSIONS],
    isSystem: true,
  };
  await db.insert(apps).values(app).onConflictDoNothing();
}

/** What every realm starts with. */
export async function seedRealm(work: Work): Promise<void> {
  const { realm, db, record } = work;
  await record(entityEvent("realm.created", realm.id, realm.slug));
  await db.insert(scopes).values(
    Object.entries(SCOPES).map(([name, description]) => ({
      name,
      description,
      isSystem: true,
      allowDynamicClients: name !== ADMIN_SCOPE,
    })),
  );
  await db
    .insert(apps)
    .values({ slug: CONSOLE_APP, displayName: "Gjallar", permissions: [...CONSOLE_PERMISSIONS], isSystem: true });
  if (realm.isControlPlane) await seedControlPlane(db);
  for (const role of ROLES) await createRole.within(work, { ...role, app: CONSOLE_APP });
  work.preapprovedGroups.add(await ensureAdministrators(work));
  await db.insert(organizationRoles).values(BUILT_IN_ROLES.map((role) => ({ ...role, isBuiltIn: true })));
}
