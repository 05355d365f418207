import { beforeAll, describe, expect, test } from "vitest";
import { CONSOLE_PERMISSIONS } from "@/lib/operations/permissions";
import { useDeployment } from "@/lib/testing/deployment";
import { signedInUser } from "@/lib/testing/factors";
import { importInto } from "@/lib/testing/import";
import { linkIn, newestTo } from "@/lib/testing/mail";
import { newOrganization, portalAs } from "@/lib/testing/organizations";
import { createTestRealm, sessionClient } from "@/lib/testing/realm";
import { connectDirectory } from "@/lib/testing/scim";

useDeployment();

const MANIFEST_PERMISSIONS = ["realm-settings:write", ...CONSOLE_PERMISSIONS.filter((name) => name.endsWith(":read"))];

let realm, manager, insider;
beforeAll(async () => {
  realm = await createTestRealm();
  const member = await realm.newUser({ id: "member", userName: "member" });
  const lead = await realm.newUser();
  await realm.newUser({ id: "outsider" });
  await realm.change("POST /roles", { name: "Applier", app: "gjallar", permissions: MANIFEST_PERMISSIONS });
  const guarded = { boundTo: [], isProtected: true };
  for (const group of [
    { name: "Help desk", roles: ["User Manager", "Applier"], members: { users: ["user2", lead.userName] } },
    { id: "inner", name: "inner", members: { users: [member.userName] } },
    { id: "plain", name: "plain" },
    { id: "platform", name: "platform-admins", ...guarded, members: { users: [lead.userName], groups: ["inner"] } },
    { id: "former", name: "former-admins", ...guarded },
    { id: "auto", name: "auto-admins", ...guarded, script: '(p) => p.Department === "sre" || p.LastName === "Sre"' },
  ])
    await realm.change("POST /groups", group);
  await realm.change("DELETE /groups/former");
  [manager, insider] = [await sessionClient(realm.issuer, "user2"), await sessionClient(realm.issuer, lead.userName)];
});

describe("a User Manager who is not in a protected group", () => {
  test.each([
    ["add a member", "POST /groups/platform/members", { principalId: "outsider" }],
    ["add a group", "POST /groups/platform/members", { principalId: "plain" }],
    ["add to a nested group", "POST /groups/inner/members", { principalId: "outsider" }],
    ["replace its members", "PATCH /groups/platform", { members: { users: ["user2"] } }],
    ["remove a member", "DELETE /groups/inner/members/member"],
    ["delete a nested group", "DELETE /groups/inner?confirm=true"],
    ["script a nested group", "PATCH /groups/inner", { script: "(p) => true" }],
    ["rename it", "PATCH /groups/platform", { name: "old-admins" }],
    ["lift the mark", "PATCH /groups/platform", { isProtected: false }],
    ["delete it", "DELETE /groups/platform?confirm=true"],
    ["restore a deleted one", "POST /groups/former/restore"],
    ["make a group with a deleted one's name", "POST /groups", { name: "Former-Admins" }],
    ["give another group that name", "PATCH /groups/plain", { name: "former-admins" }],
    ["mark a group", "PATCH /groups/plain", { isProtected: true }],
    ["make a marked group", "POST /groups", { name: "mine", isProtected: true }],
    ["take over a member", "PUT /users/member/password", { password: "now it is my account" }],
    ["move a member's address", "PATCH /users/member", { email: "mine@example.test" }],
    ["disable a member", "PATCH /users/member", { isActive: false }],
    ["feed its script", "PATCH /users/outsider", { department: "sre" }],
  ])("cannot %s", async (_, route, body = undefined) => {
    expect((await manager(route, body)).body).toMatchObject({ status: 403, code: "escalation" });
  });

  test("cannot use a manifest for it, and is told which group is in the way", async () => {
    const manifest = { realm: { slug: realm.slug }, groups: [{ name: "inner", members: { users: ["user2"] } }] };
    const { body } = await manager("POST /manifest/apply", { manifest });
    expect([body.code, body.detail]).toEqual(["escalation", expect.stringContaining("platform-admins")]);
  });
});

test("a User Manager who is in the group manages it, but for the mark", async () => {
  const statuses = [];
  for (const request of [
    ["POST /groups/platform/members", { principalId: "outsider" }],
    ["DELETE /groups/platform/members/outsider"],
    ["PATCH /groups/platform", { description: "Runs the platform" }],
    ["PATCH /groups/platform", { isProtected: false }],
  ])
    statuses.push((await insider(...request)).status);
  expect(statuses).toEqual([204, 204, 200, 403]);
});

test("neither a user, an import nor a directory can fill it", async () => {
  const user = await signedInUser(realm);
  await user.browser.send(await user.account(), "profile", { lastName: "Sre" });
  const sheet = "email,groups,department\nrow@example.test,platform-admins,sre\n";
  expect((await importInto(realm, "csv", [sheet])).remarks).toContain("is protected");

  const directory = await connectDirectory(realm);
  const [person, pushed] = [await directory.user(), await directory.group()];
  await realm.change("POST /groups/platform/members", { principalId: pushed.id });
  const added = await directory.patch(pushed, { op: "add", path: "members", value: [{ value: person.id }] });
  const namesake = await directory("POST /Groups", { displayName: "former-admins" });
  expect([added.status, namesake.status]).toEqual([403, 403]);

  const effective = async (id) => (await realm.change(`GET /groups/${id}/effective-members`)).items.length;
  expect([await effective("platform"), await effective("auto")]).toEqual([2, 0]);
});

test("an organization's protected group opens to a realm admin's invitation alone, and its name outlasts the organization", async () => {
  const north = await newOrganization(realm, { boss: "owner" });
  const guest = await signedInUser(realm);
  const group = { name: "north-admins", organization: north.slug, boundTo: [], isProtected: true };
  await realm.change("POST /groups", { ...group, members: { users: [guest.userName] } });
  async function accept() {
    await guest.browser.submit(await guest.browser.open(linkIn(await newestTo(guest.email))));
    return guest.userName in (await north.roster());
  }
  await (await portalAs(realm, north, north.boss))("createInvitation", { id: north.id, email: guest.email });
  expect(await accept()).toBe(false);
  await realm.change(`POST ${north.path}/invitations`, { email: guest.email });
  expect(await accept()).toBe(true);

  await realm.change(`DELETE ${north.path}?confirm=true`);
  expect((await manager("POST /groups", { name: group.name })).status).toBe(403);
});

test("the mark is part of a manifest", async () => {
  const manifest = await realm.change("GET /manifest");
  expect(
    manifest.groups
      .filter(({ isProtected }) => isProtected)
      .map(({ name }) => name)
      .sort(),
  ).toEqual(["auto-admins", "platform-admins"]);
  const groups = [{ name: "plain", isProtected: true }];
  await realm.change("POST /manifest/apply", { manifest: { realm: { slug: realm.slug }, groups } });
  expect((await manager("POST /groups/plain/members", { principalId: "outsider" })).status).toBe(403);
});
