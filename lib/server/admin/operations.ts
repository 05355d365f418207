import { createApp, getApp, listApps, updateApp } from "@/lib/access/apps";
import { createRole, getRole, listRoles, updateRole } from "@/lib/access/roles";
import { getGroup, listGroups } from "@/lib/directory/groups/group";
import { addGroupMember, listGroupMembers, removeGroupMember } from "@/lib/directory/groups/members";
import { createGroup, updateGroup } from "@/lib/directory/groups/write";
import {
  createServiceAccount,
  getServiceAccount,
  listServiceAccounts,
  updateServiceAccount,
} from "@/lib/directory/service-accounts";
import { createUser } from "@/lib/directory/users/create";
import { deleteUser } from "@/lib/directory/users/delete";
import { getUser, listUsers } from "@/lib/directory/users/read";
import { listUserSessions, signOutUser } from "@/lib/directory/users/sessions";
import { setUserPassword } from "@/lib/directory/users/set-password";
import { updateUser } from "@/lib/directory/users/update";
import { createApi, deleteApi, getApi, listApis, updateApi } from "@/lib/oauth/apis";
import { getClient, listClients } from "@/lib/oauth/clients/read";
import { createClient, deleteClient, rotateClientSecret, updateClient } from "@/lib/oauth/clients/write";
import { createScope, deleteScope, getScope, listScopes, updateScope } from "@/lib/oauth/scopes";
import { listSigningKeys, revokeSigningKey, rotateSigningKeys } from "@/lib/oauth/signing-keys";
import { listAuditEvents } from "@/lib/provisioning/audit-log";
import { getSettings, updateSettings } from "@/lib/provisioning/settings";

/** Being here gives an operation its route, its place in the OpenAPI document, and its name in the console. */
export const OPERATIONS = {
  ...{ listUsers, getUser, createUser, updateUser, deleteUser, setUserPassword, listUserSessions, signOutUser },
  ...{ listServiceAccounts, getServiceAccount, createServiceAccount, updateServiceAccount },
  ...{ listGroups, getGroup, createGroup, updateGroup, listGroupMembers, addGroupMember, removeGroupMember },
  ...{ listRoles, getRole, createRole, updateRole },
  ...{ listApps, getApp, createApp, updateApp },
  ...{ listClients, getClient, createClient, updateClient, deleteClient, rotateClientSecret },
  ...{ listScopes, getScope, createScope, updateScope, deleteScope },
  ...{ listApis, getApi, createApi, updateApi, deleteApi },
  ...{ listSigningKeys, rotateSigningKeys, revokeSigningKey },
  ...{ getSettings, updateSettings, listAuditEvents },
};

export type OperationName = keyof typeof OPERATIONS;

export type OutputOf<Name extends OperationName> = Awaited<ReturnType<(typeof OPERATIONS)[Name]["perform"]>>;

export type ListName = Extract<OperationName, `list${string}`>;

export type ItemOf<Name extends ListName> = OutputOf<Name>["items"][number];
