import { eq } from "drizzle-orm";
import { roles } from "@/db/realm/access";
import { importMarks } from "@/db/realm/imports";
import { findRow } from "@/db/rows";
import { fieldError } from "@/lib/platform/errors";
import { importEntity, uniqueName } from "../entities";
import { cutTo } from "../fit";
import { ROLES } from "../kinds";
import { changed, leftOut } from "../report";
import type { Step } from "../source";
import { importedId } from "../source";
import {
  containedIn,
  everyGroup,
  type KeycloakExport,
  labelOf,
  partsOf,
  type RoleRef,
  roleRef,
  rolesHeldBy,
} from "./export";
import { importGroups } from "./groups";
import { importRoleApp, importScopesOfAll } from "./role-apps";
import type { KeycloakRealm, KeycloakRole, KeycloakUser } from "./schema";

const OWN_CLIENTS = [
  "account",
  "account-console",
  "admin-cli",
  "admin-permissions",
  "broker",
  "realm-management",
  "security-admin-console",
];

/** Whether a client is built into Keycloak. That includes the client that its master realm keeps for each other realm. */
export const isOwnClient = ({ clients }: KeycloakRealm, id: string) =>
  OWN_CLIENTS.includes(id) ||
  clients.some(
    ({ clientId, name, bearerOnly }) =>
      clientId === id && id.endsWith("-realm") && name === `${id.slice(0, -6)} Realm` && bearerOnly !== false,
  );

/** The result of importing the export's roles and groups. */
export interface Access {
  /** The scope that puts a client's roles into a token, by client id, or by "" for the realm roles. */
  scopeOf: Map<string, string>;
  /** The scopes that together put the roles of every client into a token. */
  scopesOfAll: string[];
  /** The groups that stand for a user's roles and groups. Paths that the export lacks are `missing`. */
  groupsOf(user: KeycloakUser): { ids: string[]; missing: string[] };
}

/** All roles of the export. Keycloak creates a role that is assigned but not defined, so those count too. */
function rolesIn({ realm, assigned }: KeycloakExport): Map<RoleRef, Partial<KeycloakRole>> {
  const byClient = Object.entries({
    "": realm.roles?.realm ?? [],
    ...realm.roles?.application,
    ...realm.roles?.client,
  });
  const defined = byClient.flatMap(([client, list]) => list.map((role) => [roleRef(client, role.name), role] as const));
  const named = [
    ...assigned,
    ...everyGroup(realm.groups).flatMap(({ group }) => rolesHeldBy(group)),
    ...defined.flatMap(([, role]) => containedIn(role)),
  ];
  return new Map([...named.map((ref) => [ref, {}] as const), ...defined]);
}

/**
 * The realm's roles and each client's become the roles of an app. Roles here are given only through groups, and do not
 * contain each other, so a group carries all that its roles contain, and each role that users hold directly gets a group.
 */
export async function importAccess(step: Step, given: KeycloakExport, named: string | undefined): Promise<Access> {
  const { report } = step;
  const idOf = (...names: string[]) => importedId("keycloak", given.name, ...names);
  const all = rolesIn(given);
  if (named && ![...all.keys()].some((ref) => labelOf(ref) === named))
    throw fieldError("adminRole", "The export has no such role. Write a client's as client/role.");

  const adminRole = await remembered(step, idOf("admin role"), named);
  if (adminRole) report.note("roles", adminRole, changed("Its holders are realm admins here."));
  const owners = new Map<string, { app: string; scope: string | undefined } | undefined>();
  const brought = new Map<RoleRef, { name: string; app: string }>();
  // Import realm roles first, so that they keep a name that a client role has too.
  for (const [ref, role] of [...all].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const [client, claim] = partsOf(ref);
    if (
      client ? isOwnClient(given.realm, client) : /^(offline_access|uma_authorization|default-roles-.*)$/.test(claim)
    ) {
      report.skip(
        "roles",
        labelOf(ref),
        "It is one of Keycloak's own, and means nothing here. Other roles that it contains do come over.",
      );
      continue;
    }
    if (!owners.has(client)) owners.set(client, await importRoleApp(step, idOf, client));
    const app = owners.get(client)?.app;
    const id = idOf("role", ref);
    const name = await uniqueName(step, roles.name, id, [claim, `${client || "realm"}/${claim}`]);
    const fields = { description: cutTo(role.description ?? "", 1000) || null };
    const row = app
      ? await importEntity(step, ROLES, {
          id,
          label: labelOf(ref),
          fields,
          first: { name, app, claim: name === claim ? null : claim },
        })
      : report.skip("roles", labelOf(ref), "Its app is not here.");
    if (!row || !app) continue;
    brought.set(ref, { name, app });
    if (name !== claim)
      report.note(
        "roles",
        labelOf(ref),
        changed("Another role has its name, so it has a longer one here. In tokens it keeps its own.", name),
      );
    if (Object.keys(role.attributes ?? {}).length)
      report.note("roles", labelOf(ref), leftOut("Roles have no attributes here."));
  }

  const groupsOf = await importGroups(step, given, idOf, { all, brought, adminRole });
  return {
    scopesOfAll: await importScopesOfAll(
      step,
      idOf,
      [...owners].flatMap(([client, owner]) => (client && owner?.scope ? client : [])),
    ),
    scopeOf: new Map([...owners].flatMap(([client, owner]) => (owner?.scope ? [[client, owner.scope] as const] : []))),
    groupsOf,
  };
}

/** Stores the admin role across imports. Otherwise a later import that omits the option would take the admins' rights away. */
async function remembered(
  { work: { db }, run }: Step,
  id: string,
  given: string | undefined,
): Promise<string | undefined> {
  const set = { run, snapshot: { given } };
  if (given)
    await db
      .insert(importMarks)
      .values({ id, ...set })
      .onConflictDoUpdate({ target: importMarks.id, set });
  const mark = await findRow(db, importMarks, eq(importMarks.id, id));
  return mark && String(mark.snapshot.given);
}
