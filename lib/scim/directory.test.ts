import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { PASSWORD } from "@/lib/testing/manifest";
import { newOrganization } from "@/lib/testing/organizations";
import { createTestRealm, newSlug } from "@/lib/testing/realm";
import { createScimRealm, ERROR, scimClient } from "@/lib/testing/scim";
import { ENTERPRISE } from "./schemas";

useDeployment();

let realm, scim, newDirectory, account;
beforeAll(async () => {
  ({ realm, scim, newDirectory, account } = await createScimRealm());
});

const clientWith = (token, issuer = realm.issuer) => scimClient(issuer, token);

test("a directory sees only what it owns, with a token that can be replaced and revoked", async () => {
  const { id, token } = await realm.change("POST /scim-directories", { name: newSlug() });
  const [own, foreign, local] = [clientWith(token), await scim.user(), await realm.newUser()];
  const [group, foreignGroup] = [await own.group(), await scim.group(foreign)];
  await realm.change(`POST /groups/${group.id}/members`, { principalId: local.id });
  expect([await own.find("Users", "id pr"), await own.find("Groups", "id pr"), await own.membersOf(group)]).toEqual([
    [],
    [group.id],
    [],
  ]);
  for (const path of [`Users/${foreign.id}`, `Users/${local.id}`, `Groups/${foreignGroup.id}`]) {
    for (const method of ["GET", "PUT", "PATCH", "DELETE"])
      expect((await own(`${method} /${path}`, method[0] === "P" ? { Operations: [] } : undefined)).status).toBe(404);
  }
  expect((await own.patch(group, { op: "add", path: "members", value: [{ value: foreign.id }] })).status).toBe(400);
  await own.patch(group, { op: "remove", path: "members" });
  expect(await realm.membersOf(group.displayName)).toEqual([local.userName]);

  const next = (await realm.change(`POST /scim-directories/${id}/token`)).token;
  const statuses = () => Promise.all([token, next].map(async (one) => (await clientWith(one)("GET /Users")).status));
  expect(await statuses()).toEqual([401, 200]);
  expect((await clientWith(next, (await createTestRealm()).issuer)("GET /Users")).body).toMatchObject({
    schemas: ERROR,
    status: "401",
  });
  await realm.change(`PATCH /scim-directories/${id}`, { isActive: false });
  expect([await statuses(), (await realm.events("scim.directory.revoked")).length]).toEqual([[401, 401], 1]);
});

test("a directory gives out no power over Gjallar unless it may, and can always take it away", async () => {
  const own = await newDirectory({ linksByEmail: true });
  const [user, promoted] = [await own.user(), await own.user()];
  const group = await own.group(promoted);
  await realm.change(`PATCH /groups/${group.id}`, { boundTo: ["*"], roles: ["System Admin"] });
  await realm.change("POST /groups", {
    name: "By department",
    roles: ["Viewer"],
    script: '(p) => p.Department === "IT"',
  });
  const admin = await realm.newUser();
  await realm.change(`POST /groups/${group.id}/members`, { principalId: admin.id });
  const attempts = async () => [
    (await own.patch(group, { op: "add", path: "members", value: [{ value: user.id }] })).status,
    (await own.patch(user, { op: "add", path: "department", value: "IT" })).status,
    (await own.patch(promoted, { op: "add", path: "emails", value: [{ value: `${newSlug()}@example.test` }] })).status,
    (await own("POST /Users", { userName: admin.email })).status,
  ];
  expect(await attempts()).toEqual([403, 403, 403, 403]);
  expect((await own.patch(promoted, { op: "replace", path: "active", value: false })).status).toBe(200);
  await realm.change(`PATCH /scim-directories/${own.id}`, { managesAdmins: true });
  expect(await attempts()).toEqual([204, 200, 200, 201]);
});

test("an organization's directory makes members, at its own domains and under its own name", async () => {
  const firm = await newOrganization(realm, { boss: "owner", clerk: "member" });
  const own = await newDirectory({ organization: firm.slug, linksByEmail: true });
  const outsider = await realm.newUser({ email: `outsider@${firm.domain}` });
  const user = await own.user({
    userName: "admin",
    emails: [{ value: `new@${firm.domain}` }],
    [ENTERPRISE]: { department: "IT" },
  });
  expect([user.userName, await account(user)]).toMatchObject([
    "admin",
    { userName: `new@${firm.domain}`, department: null },
  ]);
  expect((await own.user({ userName: firm.clerk.email })).id).toBe(firm.clerk.id);
  const statusOf = async (userName) => (await own("POST /Users", { userName })).status;
  expect([
    await statusOf("new@elsewhere.example"),
    await statusOf("nameless"),
    await statusOf(outsider.email),
    await statusOf(firm.boss.email),
  ]).toEqual([400, 400, 409, 409]);
  expect(
    (await own.patch(user, { op: "replace", path: "emails", value: [{ value: "victim@elsewhere.example" }] })).status,
  ).toBe(400);

  await own("POST /Groups", { displayName: "Administrators", members: [{ value: user.id }] });
  expect((await account(user)).groups).toEqual([`${firm.slug}/Administrators`]);
  await own.patch(user, { op: "replace", path: "active", value: false });
  expect((await realm.change(`GET ${firm.path}/members?status=suspended`)).items).toMatchObject([
    { userId: user.id, source: "scim" },
  ]);
  await own(`DELETE /Users/${user.id}`);
  await realm.change(`PATCH ${firm.path}`, { members: [{ user: firm.clerk.email, roles: ["owner"] }] });
  expect((await own(`DELETE /Users/${firm.clerk.id}`)).status).toBe(409);
});

test("an organization's directory reaches only its members, and nothing of theirs holds up a deactivation", async () => {
  const firm = await newOrganization(realm, { boss: "owner" });
  const own = await newDirectory({ organization: firm.slug, syncsPasswords: true });
  const hire = () => own.user({ userName: `${newSlug()}@${firm.domain}` });
  const set = async (user, value) => (await own.patch(user, { op: "replace", value })).status;
  const [gone, moved, owner, sideOwner, banned] = [
    await hire(),
    await hire(),
    await hire(),
    await hire(),
    await hire(),
  ];

  await realm.change(`DELETE ${firm.path}/members/${gone.id}`);
  expect(await set(gone, { password: PASSWORD })).toBe(404);
  await realm.change(`PATCH /users/${moved.id}`, { email: `${newSlug()}@example.test` });
  await realm.change(`PATCH ${firm.path}/members/${owner.id}`, { role: "owner" });
  for (const user of [moved, owner])
    expect([await set(user, { password: PASSWORD }), await set(user, { userName: `taken@${firm.domain}` })]).toEqual([
      403, 403,
    ]);
  expect([(await own(`DELETE /Users/${moved.id}`)).status, (await account(moved)).isActive]).toEqual([204, true]);

  await (await newOrganization(realm, { clerk: "member" })).add(sideOwner, "owner");
  expect(await set(sideOwner, { active: false, userName: "renamed@elsewhere.example" })).toBe(200);
  expect(await account(sideOwner)).toMatchObject({ isActive: false, email: sideOwner.userName });
  await realm.change(`PATCH /users/${banned.id}`, { isActive: false });
  for (const active of [true, false, true]) await set(banned, { active });
  expect((await account(banned)).isActive).toBe(false);

  await realm.change(`DELETE /users/${banned.id}`);
  expect(await own.membersOf(await own.group(banned, owner))).toEqual([owner.id]);
});
