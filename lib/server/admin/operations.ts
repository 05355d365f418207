import { getApp, listApps, listCatalogs } from "@/lib/access/apps/app";
import { getAppLinks } from "@/lib/access/apps/links";
import { cloneApp, createApp, deleteApp, updateApp } from "@/lib/access/apps/write";
import { getRole, listRoles } from "@/lib/access/roles/role";
import { createRole, deleteRole, restoreRole, updateRole } from "@/lib/access/roles/write";
import {
  createAction,
  deleteAction,
  getAction,
  listActionInvocations,
  listActions,
  rotateActionSecret,
  testAction,
  updateAction,
} from "@/lib/delivery/actions/actions";
import { listMail } from "@/lib/delivery/mail/log";
import {
  createAuditStream,
  deleteAuditStream,
  getAuditStream,
  listAuditStreams,
  updateAuditStream,
} from "@/lib/delivery/streams/streams";
import {
  listWebhookDeliveries,
  replayFailedDeliveries,
  replayWebhookDelivery,
} from "@/lib/delivery/webhooks/deliveries";
import {
  createWebhook,
  deleteWebhook,
  getWebhook,
  listWebhooks,
  rotateWebhookSecret,
  testWebhook,
  updateWebhook,
} from "@/lib/delivery/webhooks/endpoints";
import { explainAccess, listHolders } from "@/lib/directory/explain";
import { getUserFactors, resetUserFactors, revokeUserPasskey } from "@/lib/directory/factors/manage";
import { getPasskeyUse, listUnmovedUsers } from "@/lib/directory/factors/passkey-move";
import { deleteGroup, restoreGroup } from "@/lib/directory/groups/delete";
import { listEffectiveMembers } from "@/lib/directory/groups/effective-members";
import { getGroup, listGroups } from "@/lib/directory/groups/group";
import { addGroupMember, listGroupMembers, removeGroupMember } from "@/lib/directory/groups/members";
import { approveWithheldMembers, listWithheldMembers } from "@/lib/directory/groups/withheld";
import { createGroup, rerunGroupScript, updateGroup } from "@/lib/directory/groups/write";
import {
  addDomain,
  listDomains,
  removeDomain,
  verifyDomain,
  vouchForDomain,
} from "@/lib/directory/organizations/domains";
import { createInvitation, listInvitations, revokeInvitation } from "@/lib/directory/organizations/invitations";
import {
  addMember,
  getMember,
  listMembers,
  removeMember,
  signOutMember,
  updateMember,
} from "@/lib/directory/organizations/members";
import { getOrganization, listOrganizations } from "@/lib/directory/organizations/organization";
import { createPortalLink, revokePortalLinks } from "@/lib/directory/organizations/portal-links";
import { getOrganizationRole, listOrganizationRoles } from "@/lib/directory/organizations/role";
import {
  createOrganizationRole,
  deleteOrganizationRole,
  updateOrganizationRole,
} from "@/lib/directory/organizations/roles";
import { createOrganization, deleteOrganization, updateOrganization } from "@/lib/directory/organizations/write";
import { listPrincipals } from "@/lib/directory/principals";
import { previewScript } from "@/lib/directory/scripts/preview";
import {
  createServiceAccount,
  deleteServiceAccount,
  getServiceAccount,
  listServiceAccounts,
  updateServiceAccount,
} from "@/lib/directory/service-accounts";
import { changeUsers } from "@/lib/directory/users/bulk";
import { createUser } from "@/lib/directory/users/create";
import { deleteUser, restoreUser } from "@/lib/directory/users/delete";
import { eraseUser } from "@/lib/directory/users/erase";
import { getUserIdentities, unlinkIdentity } from "@/lib/directory/users/identities";
import { inviteUser } from "@/lib/directory/users/invite";
import { approveProfileChange, listProfileChanges, rejectProfileChange } from "@/lib/directory/users/profile-changes";
import { getUser, listUsers } from "@/lib/directory/users/read";
import { listUserSessions, signOutUser } from "@/lib/directory/users/sessions";
import { issueTemporaryPassword, setUserPassword } from "@/lib/directory/users/set-password";
import { updateUser } from "@/lib/directory/users/update";
import { getLoginProvider, listLoginProviders } from "@/lib/federation/read";
import { previewMapping, testLoginProvider } from "@/lib/federation/trials";
import { createLoginProvider, deleteLoginProvider, updateLoginProvider } from "@/lib/federation/write";
import { getImportInvitations, inviteImportedUsers } from "@/lib/import/invitations";
import { addImportPart, createImport, deleteImport, getImport, listImports, startImport } from "@/lib/import/uploads";
import { exportAuditCsv, exportAuditJsonl, getAuditExportParts } from "@/lib/maintenance/audit-log/export";
import {
  getAuditEvent,
  getAuditEventTypes,
  listAuditEvents,
  listAuditEventsByAlias,
} from "@/lib/maintenance/audit-log/read";
import { getJobs, runJob } from "@/lib/maintenance/jobs";
import { applyManifestOperation as applyManifest, exportManifest, planManifest } from "@/lib/manifest/operations";
import { createApi, deleteApi, getApi, listApis, updateApi } from "@/lib/oauth/apis";
import { getClient, listClients } from "@/lib/oauth/clients/read";
import { approveClient, createClient, deleteClient, rotateClientSecret, updateClient } from "@/lib/oauth/clients/write";
import { previewClientDocument } from "@/lib/oauth/documents/operations";
import {
  createInitialAccessToken,
  listInitialAccessTokens,
  revokeInitialAccessToken,
} from "@/lib/oauth/registration/access-tokens";
import { getResourceMetadata } from "@/lib/oauth/resource-metadata";
import { createScope, deleteScope, getScope, listScopes, updateScope } from "@/lib/oauth/scopes";
import { listSigningKeys, revokeSigningKey, rotateSigningKeys } from "@/lib/oauth/signing-keys";
import { previewTokens } from "@/lib/oauth/token-preview";
import {
  deleteRealm,
  purgeRealm,
  restoreRealm,
  transferControlPlane,
} from "@/lib/provisioning/control-plane/lifecycle";
import { getRealm, listRealms } from "@/lib/provisioning/control-plane/realm";
import { createRealm, resendRealmInvite, updateRealm } from "@/lib/provisioning/control-plane/write";
import { protectMcpServer } from "@/lib/provisioning/protect-mcp-server";
import { getSettings, updateSettings } from "@/lib/provisioning/settings";
import {
  createScimDirectory,
  deleteScimDirectory,
  getScimDirectory,
  listScimDirectories,
  rotateScimToken,
  updateScimDirectory,
} from "@/lib/scim/directories";
import { approveRecoveryRequest, denyRecoveryRequest, listRecoveryRequests } from "@/lib/signin/recovery/review";
import { approveRegistration, listRegistrations, rejectRegistration } from "@/lib/signin/registration/approvals";
import { listInviteCodes, mintInviteCodes, revokeInviteCode } from "@/lib/signin/registration/invite-codes";
import { getRiskDecision, getSignInStats, listRiskDecisions } from "@/lib/signin/risk/decisions";
import { getRiskSources } from "@/lib/signin/risk/source-report";
import { createTravelGrant, listTravelGrants, revokeTravelGrant } from "@/lib/signin/risk/travel-grants";
import { replayRiskPolicy, testRiskPolicy } from "@/lib/signin/risk/trial";

/** Being here gives an operation its route, its place in the OpenAPI document, and its name in the console. */
export const OPERATIONS = {
  ...{ listUsers, getUser, createUser, updateUser, deleteUser, changeUsers },
  ...{ restoreUser, eraseUser, getUserFactors, resetUserFactors, revokeUserPasskey, getPasskeyUse, listUnmovedUsers },
  ...{ listRegistrations, approveRegistration, rejectRegistration, listInviteCodes, mintInviteCodes, revokeInviteCode },
  ...{ listProfileChanges, approveProfileChange, rejectProfileChange },
  ...{ listRecoveryRequests, approveRecoveryRequest, denyRecoveryRequest },
  ...{ setUserPassword, issueTemporaryPassword, inviteUser, listUserSessions, signOutUser },
  ...{ listServiceAccounts, getServiceAccount, createServiceAccount, updateServiceAccount, deleteServiceAccount },
  ...{ listGroups, getGroup, createGroup, updateGroup, deleteGroup, restoreGroup, previewScript, rerunGroupScript },
  ...{ listPrincipals, listGroupMembers, listEffectiveMembers, addGroupMember, removeGroupMember },
  ...{ listWithheldMembers, approveWithheldMembers },
  ...{ listRoles, getRole, createRole, updateRole, deleteRole, restoreRole },
  ...{ listOrganizations, getOrganization, createOrganization, updateOrganization, deleteOrganization },
  ...{
    listMembers,
    getMember,
    addMember,
    updateMember,
    removeMember,
    signOutMember,
    createPortalLink,
    revokePortalLinks,
  },
  ...{ listInvitations, createInvitation, revokeInvitation },
  ...{ listDomains, addDomain, verifyDomain, vouchForDomain, removeDomain },
  ...{
    listOrganizationRoles,
    getOrganizationRole,
    createOrganizationRole,
    updateOrganizationRole,
    deleteOrganizationRole,
  },
  ...{ listLoginProviders, getLoginProvider, createLoginProvider, updateLoginProvider, deleteLoginProvider },
  ...{ testLoginProvider, previewMapping, getUserIdentities, unlinkIdentity },
  ...{
    listScimDirectories,
    getScimDirectory,
    createScimDirectory,
    updateScimDirectory,
    deleteScimDirectory,
    rotateScimToken,
  },
  ...{ listApps, listCatalogs, getApp, getAppLinks, createApp, cloneApp, updateApp, deleteApp },
  ...{ explainAccess, listHolders, previewTokens },
  ...{ listClients, getClient, createClient, updateClient, deleteClient, rotateClientSecret, approveClient },
  ...{ listInitialAccessTokens, createInitialAccessToken, revokeInitialAccessToken, previewClientDocument },
  ...{ listScopes, getScope, createScope, updateScope, deleteScope },
  ...{ listApis, getApi, createApi, updateApi, deleteApi, getResourceMetadata, protectMcpServer },
  ...{ listSigningKeys, rotateSigningKeys, revokeSigningKey },
  ...{ listAuditEvents, listAuditEventsByAlias, getAuditEventTypes, getAuditExportParts, getAuditEvent },
  ...{ exportAuditCsv, exportAuditJsonl },
  ...{ listAuditStreams, getAuditStream, createAuditStream, updateAuditStream, deleteAuditStream },
  ...{ listWebhooks, getWebhook, createWebhook, updateWebhook, deleteWebhook, rotateWebhookSecret, testWebhook },
  ...{ listWebhookDeliveries, replayWebhookDelivery, replayFailedDeliveries, listMail, getJobs, runJob },
  ...{ listActions, getAction, createAction, updateAction, deleteAction, rotateActionSecret, testAction },
  ...{ listActionInvocations, listRiskDecisions, getRiskDecision, getSignInStats, getRiskSources },
  ...{ testRiskPolicy, replayRiskPolicy, listTravelGrants, createTravelGrant, revokeTravelGrant },
  ...{ getSettings, updateSettings, exportManifest, planManifest, applyManifest },
  ...{ listImports, getImport, createImport, addImportPart, startImport, deleteImport },
  ...{ getImportInvitations, inviteImportedUsers },
  ...{ listRealms, getRealm, createRealm, updateRealm, resendRealmInvite },
  ...{ deleteRealm, restoreRealm, purgeRealm, transferControlPlane },
};

export type OperationName = keyof typeof OPERATIONS;

export type OutputOf<Name extends OperationName> = Awaited<ReturnType<(typeof OPERATIONS)[Name]["perform"]>>;

export type ListName = Extract<OperationName, `list${string}`>;

export type ItemOf<Name extends ListName> = OutputOf<Name>["items"][number];
