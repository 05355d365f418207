import { apps, roles } from "@/db/realm/access";
import { apis, clients, scopes } from "@/db/realm/clients";
import { loginProviders } from "@/db/realm/federation";
import { groups, serviceAccounts } from "@/db/realm/principals";
import { createApp, updateApp } from "@/lib/access/apps/write";
import { createRole, updateRole } from "@/lib/access/roles/write";
import { createGroup, updateGroup } from "@/lib/directory/groups/write";
import { createServiceAccount, updateServiceAccount } from "@/lib/directory/service-accounts";
import { createLoginProvider, updateLoginProvider } from "@/lib/federation/write";
import { createApi, updateApi } from "@/lib/oauth/apis";
import { createClient, updateClient } from "@/lib/oauth/clients/write";
import { createScope, updateScope } from "@/lib/oauth/scopes";

export const APPS = { noun: "apps", table: apps, create: createApp, update: updateApp };
export const APIS = { noun: "APIs", table: apis, create: createApi, update: updateApi };
export const SCOPES = { noun: "scopes", table: scopes, create: createScope, update: updateScope };
export const ROLES = { noun: "roles", table: roles, create: createRole, update: updateRole };
export const GROUPS = { noun: "groups", table: groups, create: createGroup, update: updateGroup };
export const CLIENTS = { noun: "clients", table: clients, create: createClient, update: updateClient };
export const PROVIDERS = {
  noun: "login providers",
  table: loginProviders,
  create: createLoginProvider,
  update: updateLoginProvider,
};
export const SERVICE_ACCOUNTS = {
  noun: "service accounts",
  table: serviceAccounts,
  create: createServiceAccount,
  update: updateServiceAccount,
};
