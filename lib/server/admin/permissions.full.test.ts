import { beforeAll, expect, test } from "vitest";
import { applyManifest } from "@/lib/manifest/apply";
import { SYSTEM } from "@/lib/operations/caller";
import { useDeployment } from "@/lib/testing/deployment";
import { standardManifest } from "@/lib/testing/manifest";
import { adminClient, createTestRealm, sessionClient } from "@/lib/testing/realm";
import { ROUTES } from "./routes";

useDeployment();

// Written out, not derived from the operations, so that a wrong permission on one of them fails here.
const VIEWER = `listUsers getUser listGroups getGroup listPrincipals listGroupMembers listEffectiveMembers listWithheldMembers listRoles getRole
  listCatalogs explainAccess listHolders previewTokens listClients getClient listScopes getScope
  getUserFactors getPasskeyUse listUnmovedUsers listRegistrations listProfileChanges listInitialAccessTokens listTravelGrants
  getUserIdentities`;
const USER_MANAGER = `listUsers getUser createUser updateUser deleteUser changeUsers setUserPassword issueTemporaryPassword
  inviteUser listUserSessions signOutUser listGroups getGroup createGroup updateGroup deleteGroup restoreGroup
  previewScript rerunGroupScript listPrincipals listGroupMembers listEffectiveMembers addGroupMember removeGroupMember
  listWithheldMembers approveWithheldMembers listMail
  listRoles getRole listCatalogs explainAccess listHolders listAuditEvents restoreUser getUserFactors
  resetUserFactors revokeUserPasskey getPasskeyUse listUnmovedUsers listRegistrations approveRegistration
  rejectRegistration listProfileChanges approveProfileChange rejectProfileChange listRecoveryRequests
  approveRecoveryRequest denyRecoveryRequest getAuditEventTypes getAuditEvent exportAuditCsv exportAuditJsonl
  listAuditEventsByAlias getAuditExportParts
  listRiskDecisions getRiskDecision getSignInStats replayRiskPolicy listTravelGrants createTravelGrant revokeTravelGrant
  getUserIdentities unlinkIdentity`;

let issuer, callers;
beforeAll(async () => {
  // In the control plane, where every operation exists.
  const { users } = standardManifest("");
  const named = (userName) => ({ ...users[1], userName, email: `${userName}@example.test` });
  ({ issuer } = await applyManifest(SYSTEM, {
    realm: { slug: "system" },
    users: ["table-nobody", "table-viewer", "table-manager"].map(named),
    groups: [
      { name: "Table viewers", boundTo: ["*"], roles: ["Viewer"], members: { users: ["table-viewer"] } },
      { name: "Table managers", boundTo: ["*"], roles: ["User Manager"], members: { users: ["table-manager"] } },
    ],
  }));
  const { access_token } = await (await (await createTestRealm()).app("operator")).machineToken({
    scope: "gjallar.admin",
  });
  callers = {
    "a stranger": adminClient(issuer, {}),
    "another realm's admin": adminClient(issuer, { authorization: `Bearer ${access_token}` }),
    "a user without roles": await sessionClient(issuer, "table-nobody"),
    Viewer: await sessionClient(issuer, "table-viewer"),
    "User Manager": await sessionClient(issuer, "table-manager"),
  };
});

test.each([
  ["a stranger", "", 401],
  ["another realm's admin", "", 401],
  ["a user without roles", "", 403],
  ["Viewer", VIEWER, 403],
  ["User Manager", USER_MANAGER, 403],
])("%s gets past the gate of exactly these operations", async (who, allowed, refusal) => {
  const passed = [];
  for (const { name, method, path } of ROUTES) {
    const { status } = await callers[who](`${method} ${path.replace(/\{\w+\}/g, "missing")}`);
    if (status === refusal) continue;
    // The input is empty and the ids are made up, so nothing changes.
    expect([200, 400, 404]).toContain(status);
    passed.push(name);
  }
  expect(passed.sort()).toEqual(allowed.split(/\s+/).filter(Boolean).sort());
});
