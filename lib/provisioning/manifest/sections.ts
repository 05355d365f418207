import { eq } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type { Database } from "@/db/database";
import { apps, roles } from "@/db/realm/access";
import { apis, clients, scopes } from "@/db/realm/clients";
import { groups, serviceAccounts, users } from "@/db/realm/principals";
import { createApp, updateApp } from "@/lib/access/apps";
import { createRole, findRoleId, updateRole } from "@/lib/access/roles";
import { findGroupId } from "@/lib/directory/groups/group";
import { createGroup, updateGroup } from "@/lib/directory/groups/write";
import { createServiceAccount, findServiceAccountId, updateServiceAccount } from "@/lib/directory/service-accounts";
import { createUser } from "@/lib/directory/users/create";
import { updateUser } from "@/lib/directory/users/update";
import { findUserBy } from "@/lib/directory/users/user";
import { createApi, updateApi } from "@/lib/oauth/apis";
import { audienceKey } from "@/lib/oauth/catalog";
import { createClient, updateClient } from "@/lib/oauth/clients/write";
import { createScope, updateScope } from "@/lib/oauth/scopes";
import type { Operation } from "@/lib/operations/operation";

type TableWithId = PgTable & { id: PgColumn };

/** A list in the manifest. Its entries have the fields of the section's operations, and are applied through them. */
export interface Section {
  name: string;
  table: TableWithId;
  /** The field that an entry without an `id` is matched by. */
  key: string;
  find(db: Database, key: string): Promise<string | undefined>;
  create: Operation;
  update: Operation;
  /** Fields that count when the entity is created, and never again. */
  firstOnly?: string[];
  /** Fields that name other entries of the section, and so wait until those exist. */
  deferred?: string[];
}

async function idWhere(db: Database, table: TableWithId, column: PgColumn, value: string): Promise<string | undefined> {
  const [row] = await db.select({ id: table.id }).from(table).where(eq(column, value));
  return row && String(row.id);
}

/** In the order of applying: each may refer to those before it. */
export const SECTIONS: Section[] = [
  {
    name: "apps",
    table: apps,
    key: "slug",
    find: (db, slug) => idWhere(db, apps, apps.slug, slug),
    create: createApp,
    update: updateApp,
  },
  {
    name: "apis",
    table: apis,
    key: "audience",
    find: (db, audience) => idWhere(db, apis, apis.audienceKey, audienceKey(audience)),
    create: createApi,
    update: updateApi,
  },
  {
    name: "scopes",
    table: scopes,
    key: "name",
    find: (db, name) => idWhere(db, scopes, scopes.name, name),
    create: createScope,
    update: updateScope,
  },
  {
    name: "serviceAccounts",
    table: serviceAccounts,
    key: "name",
    find: findServiceAccountId,
    create: createServiceAccount,
    update: updateServiceAccount,
  },
  {
    name: "clients",
    table: clients,
    key: "clientId",
    find: (db, id) => idWhere(db, clients, clients.clientId, id),
    create: createClient,
    update: updateClient,
  },
  { name: "roles", table: roles, key: "name", find: findRoleId, create: createRole, update: updateRole },
  {
    name: "users",
    table: users,
    key: "userName",
    find: async (db, name) => (await findUserBy(db, "userName", name))?.id,
    create: createUser,
    update: updateUser,
    firstOnly: ["password"],
  },
  {
    name: "groups",
    table: groups,
    key: "name",
    find: findGroupId,
    create: createGroup,
    update: updateGroup,
    deferred: ["members"],
  },
];
