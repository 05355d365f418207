import { and, eq } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import type { Database } from "@/db/database";
import { apps, roles } from "@/db/realm/access";
import { apis, clients, scopes } from "@/db/realm/clients";
import { actions, auditStreams, webhooks } from "@/db/realm/delivery";
import { loginProviders } from "@/db/realm/federation";
import { organizationRoles, organizations } from "@/db/realm/organizations";
import { groups, serviceAccounts, users } from "@/db/realm/principals";
import { scimDirectories } from "@/db/realm/scim";
import { findRow } from "@/db/rows";
import { createApp, deleteApp, updateApp } from "@/lib/access/apps/write";
import { findRoleId } from "@/lib/access/roles/role";
import { createRole, deleteRole, updateRole } from "@/lib/access/roles/write";
import { createAction, deleteAction, updateAction } from "@/lib/delivery/actions/actions";
import { createAuditStream, deleteAuditStream, updateAuditStream } from "@/lib/delivery/streams/streams";
import { createWebhook, deleteWebhook, updateWebhook } from "@/lib/delivery/webhooks/endpoints";
import { deleteGroup } from "@/lib/directory/groups/delete";
import { findGroupId, type Group, presentGroups } from "@/lib/directory/groups/group";
import { MEMBER_KINDS } from "@/lib/directory/groups/members";
import { createGroup, updateGroup } from "@/lib/directory/groups/write";
import { memberEntries } from "@/lib/directory/organizations/members";
import { presentOrganizations, withOrganizations } from "@/lib/directory/organizations/organization";
import { BUILT_IN_ROLES, presentRoles } from "@/lib/directory/organizations/role";
import {
  createOrganizationRole,
  deleteOrganizationRole,
  updateOrganizationRole,
} from "@/lib/directory/organizations/roles";
import { createOrganization, deleteOrganization, updateOrganization } from "@/lib/directory/organizations/write";
import { describePrincipals, isDirectMemberOf } from "@/lib/directory/principals";
import {
  createServiceAccount,
  deleteServiceAccount,
  findServiceAccountId,
  updateServiceAccount,
} from "@/lib/directory/service-accounts";
import { createUser } from "@/lib/directory/users/create";
import { updateUser } from "@/lib/directory/users/update";
import { presentUser } from "@/lib/directory/users/user";
import { createLoginProvider, deleteLoginProvider, updateLoginProvider } from "@/lib/federation/write";
import { createApi, deleteApi, updateApi } from "@/lib/oauth/apis";
import { audienceKey } from "@/lib/oauth/catalog";
import { presentClients } from "@/lib/oauth/clients/read";
import { createClient, deleteClient, updateClient } from "@/lib/oauth/clients/write";
import { createScope, deleteScope, updateScope } from "@/lib/oauth/scopes";
import { SEEDED_NAMES } from "@/lib/provisioning/seed";
import { createScimDirectory, deleteScimDirectory, updateScimDirectory } from "@/lib/scim/directories";
import { withGroupMembers, withOrganizationMembers } from "./member-names";
import type { Entity, Section, TableWithId } from "./section";
import { matchUsers } from "./user-entries";

const byColumn =
  (table: TableWithId, column: PgColumn, spelling = (key: string) => key) =>
  async (db: Database, key: string) => {
    const [row] = await db
      .select({ id: table.id })
      .from(table)
      .where(eq(column, spelling(key)));
    return row && String(row.id);
  };

/** For a section whose entries are matched by the exact value of one column. */
const keyedBy = <Key extends string>(table: TableWithId & Record<NoInfer<Key>, PgColumn>, key: Key) => ({
  table,
  key,
  find: byColumn(table, table[key]),
});

const rowsOf = (table: TableWithId) => async (db: Database) => (await db.select().from(table)) as Entity[];

/** The shared fields of webhooks, audit streams and actions. The encrypted secret serves as the secret's digest. */
const receivers = (table: TableWithId & { name: PgColumn }) => ({
  ...keyedBy(table, "name"),
  read: async (db: Database) => (await rowsOf(table)(db)).map((row) => ({ ...row, secretDigest: row.sealedSecret })),
});

async function withMembers(db: Database, found: Group[]): Promise<Entity[]> {
  const entities: Entity[] = [];
  for (const group of await presentGroups(db, found)) {
    const kinds = MEMBER_KINDS.filter(({ type }) => type !== "user" || !group.script);
    const direct = await describePrincipals(
      db,
      isDirectMemberOf(
        group.id,
        kinds.map(({ type }) => type),
      ),
    );
    const members = kinds.map(({ field, type }) => [
      field,
      direct.flatMap((member) => (member.type === type ? member.name : [])).sort(),
    ]);
    entities.push({ ...group, roles: group.roles.toSorted(), members: Object.fromEntries(members) });
  }
  return entities;
}

/** The sections in the order in which they are applied: each may refer to the earlier ones. */
export const SECTIONS: Section[] = [
  {
    name: "apps",
    noun: "app",
    ...keyedBy(apps, "slug"),
    read: rowsOf(apps),
    create: createApp,
    update: updateApp,
    remove: { operation: deleteApp },
  },
  {
    name: "apis",
    noun: "API",
    table: apis,
    key: "audience",
    find: byColumn(apis, apis.audienceKey, audienceKey),
    read: rowsOf(apis),
    create: createApi,
    update: updateApi,
    remove: { operation: deleteApi },
  },
  {
    name: "scopes",
    noun: "scope",
    ...keyedBy(scopes, "name"),
    read: rowsOf(scopes),
    create: createScope,
    update: updateScope,
    remove: { operation: deleteScope },
  },
  {
    name: "serviceAccounts",
    noun: "service account",
    table: serviceAccounts,
    key: "name",
    find: findServiceAccountId,
    read: rowsOf(serviceAccounts),
    create: createServiceAccount,
    update: updateServiceAccount,
    remove: { operation: deleteServiceAccount },
    exportsId: true,
  },
  {
    name: "clients",
    noun: "client",
    table: clients,
    key: "clientId",
    // Dynamic clients describe themselves, so a manifest neither holds nor prunes them.
    find: async (db, clientId) =>
      (await findRow(db, clients, and(eq(clients.clientId, clientId), eq(clients.origin, "admin"))))?.id,
    read: async (db) => presentClients(db, await db.select().from(clients).where(eq(clients.origin, "admin"))),
    create: createClient,
    update: updateClient,
    remove: { operation: deleteClient },
  },
  {
    name: "roles",
    noun: "role",
    table: roles,
    key: "name",
    find: findRoleId,
    read: rowsOf(roles),
    create: createRole,
    update: updateRole,
    remove: { operation: deleteRole, spares: SEEDED_NAMES.roles },
  },
  {
    name: "users",
    noun: "user",
    table: users,
    key: "userName",
    find: { matcher: matchUsers },
    read: async (db) => (await db.select().from(users)).map(presentUser),
    create: createUser,
    update: updateUser,
    firstOnly: ["password"],
    isIndependent: true,
    exportsId: true,
  },
  {
    name: "organizationRoles",
    noun: "organization role",
    ...keyedBy(organizationRoles, "slug"),
    read: async (db) => presentRoles(db, await db.select().from(organizationRoles)),
    create: createOrganizationRole,
    update: updateOrganizationRole,
    remove: { operation: deleteOrganizationRole, spares: BUILT_IN_ROLES.map(({ slug }) => slug) },
  },
  {
    name: "organizations",
    noun: "organization",
    ...keyedBy(organizations, "slug"),
    resolveMembers: withOrganizationMembers,
    async read(db) {
      const lists = await memberEntries(db);
      return (await presentOrganizations(db, await db.select().from(organizations))).map((organization) => ({
        ...organization,
        members: lists.get(organization.id) ?? [],
      }));
    },
    create: createOrganization,
    update: updateOrganization,
    remove: { operation: deleteOrganization },
    exportsId: true,
  },
  {
    name: "groups",
    noun: "group",
    table: groups,
    key: "name",
    find: findGroupId,
    resolveMembers: withGroupMembers,
    read: async (db) => withMembers(db, await db.select().from(groups)),
    create: createGroup,
    update: updateGroup,
    remove: { operation: deleteGroup, confirm: true, spares: SEEDED_NAMES.groups },
    deferred: ["members"],
  },
  {
    name: "loginProviders",
    noun: "login provider",
    ...keyedBy(loginProviders, "slug"),
    read: async (db) =>
      (await withOrganizations(db, await db.select().from(loginProviders))).map((row) => ({
        ...row,
        secretDigest: row.sealedSecret,
      })),
    create: createLoginProvider,
    update: updateLoginProvider,
    remove: { operation: deleteLoginProvider },
  },
  {
    name: "scimDirectories",
    noun: "SCIM directory",
    ...keyedBy(scimDirectories, "name"),
    read: async (db) => withOrganizations(db, await db.select().from(scimDirectories)),
    create: createScimDirectory,
    update: updateScimDirectory,
    remove: { operation: deleteScimDirectory },
  },
  {
    ...receivers(webhooks),
    name: "webhooks",
    noun: "webhook",
    create: createWebhook,
    update: updateWebhook,
    remove: { operation: deleteWebhook },
  },
  {
    ...receivers(auditStreams),
    name: "auditStreams",
    noun: "stream",
    firstOnly: ["withHistory"],
    create: createAuditStream,
    update: updateAuditStream,
    remove: { operation: deleteAuditStream },
  },
  {
    ...receivers(actions),
    name: "actions",
    noun: "action",
    create: createAction,
    update: updateAction,
    remove: { operation: deleteAction },
  },
];
