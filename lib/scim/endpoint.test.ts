import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { PASSWORD } from "@/lib/testing/manifest";
import { newOrganization } from "@/lib/testing/organizations";
import { createTestRealm, newSlug } from "@/lib/testing/realm";
import { connectDirectory, scimClient } from "@/lib/testing/scim";
import { ENTERPRISE } from "./schemas";

useDeployment();

let realm, scim;
beforeAll(async () => {
  realm = await createTestRealm();
  scim = await newDirectory();
});

const newDirectory = (fields = {}) => connectDirectory(realm, fields);
const clientWith = (token, issuer = realm.issuer) => scimClient(issuer, token);
const idsOf = (...resources) => resources.map(({ id }) => id).sort();
const account = ({ id }) => realm.change(`GET /users/${id}`);
const ERROR = ["urn:ietf:params:scim:api:messages:2.0:Error"];

test("the discovery routes describe what works", async () => {
  const config = await scim("GET /ServiceProviderConfig");
  expect(config.headers.get("content-type")).toBe("application/scim+json");
  expect(config.body).toMatchObject({
    patch: { supported: true },
    bulk: { supported: false },
    filter: { maxResults: 1000 },
  });
  expect((await scim("GET /ResourceTypes")).body.Resources.map(({ endpoint }) => endpoint)).toEqual([
    "/Users",
    "/Groups",
  ]);
  expect((await scim("GET /Schemas")).body.totalResults).toBe(3);
  expect((await scim(`GET /Schemas/${ENTERPRISE}`)).body.attributes.map(({ name }) => name)).toContain("manager");
});

test("Entra's dialect", async () => {
  const [userName, externalId, boss] = [`${newSlug()}@example.test`, newSlug(), await scim.user()];
  expect((await scim(`GET /Users?filter=userName+eq+%22${userName}%22&aadOptscim062020`)).body).toMatchObject({
    totalResults: 0,
    Resources: [],
  });
  const created = await scim("POST /Users", {
    externalId,
    userName,
    active: "True",
    meta: { resourceType: "User" },
    roles: [],
    name: { givenName: "Given", familyName: "Family" },
    title: null,
  });
  const user = created.body;
  expect(created.headers.get("location")).toBe(user.meta.location);

  const { body } = await scim.patch(
    user,
    { op: "Add", path: 'emails[type eq "work"].value', value: `work-${userName}` },
    { op: "Replace", path: 'addresses[type eq "work"].locality', value: "Tromsø" },
    {
      op: "Replace",
      value: { "name.familyName": "Changed", [`${ENTERPRISE}:department`]: "Sales", DISPLAYNAME: "Shown" },
    },
    { op: "Add", path: `${ENTERPRISE}:manager`, value: boss.id },
    { op: "Add", path: "urn:ietf:params:scim:schemas:extension:custom:2.0:User:tag", value: "ignored" },
  );
  expect(body).toMatchObject({
    schemas: [expect.any(String), ENTERPRISE],
    name: { givenName: "Given", familyName: "Changed" },
    displayName: "Shown",
    emails: [{ type: "work", value: `work-${userName}` }],
    addresses: [{ type: "work", locality: "Tromsø" }],
    [ENTERPRISE]: { department: "Sales", manager: { value: boss.id } },
  });
  expect(await account(user)).toMatchObject({
    userName,
    email: `work-${userName}`,
    emailVerified: true,
    lastName: "Changed",
    department: "Sales",
  });
  for (const filter of [
    `USERNAME Eq "${userName.toUpperCase()}"`,
    `externalId eq "${externalId}"`,
    `emails[type eq "work"].value eq "work-${userName}"`,
    `id eq "${user.id}" and manager eq "${boss.id}"`,
  ])
    expect(await scim.find("Users", filter), filter).toEqual([user.id]);
  expect((await scim.patch(user, { op: "Remove", path: `${ENTERPRISE}:manager` })).body[ENTERPRISE]).toEqual({
    department: "Sales",
  });

  const third = await scim.user();
  const group = await scim.group();
  expect(
    (
      await scim.patch(group, {
        op: "Add",
        path: "members",
        value: [user, boss, third].map(({ id }) => ({ $ref: null, value: id })),
      })
    ).status,
  ).toBe(204);
  expect(await scim.find("Groups", `id eq "${group.id}" and members eq "${boss.id}"`)).toEqual([group.id]);
  await scim.patch(
    group,
    { op: "Remove", path: "members", value: [{ $ref: null, value: boss.id }] },
    { op: "Remove", path: "members", value: [] },
  );
  expect(await scim.membersOf(group)).toEqual(idsOf(user, third));
  await scim.patch(group, { op: "remove", path: `members[value eq "${third.id}"]` });
  expect(await realm.membersOf(group.displayName)).toEqual([userName]);
  expect((await scim(`GET /Groups/${group.id}?excludedAttributes=members`)).body).not.toHaveProperty("members");

  expect((await scim(`DELETE /Users/${user.id}`)).status).toBe(204);
  expect([(await scim(`GET /Users/${user.id}`)).status, await scim.membersOf(group)]).toEqual([404, []]);
  expect((await scim.user({ userName })).id).not.toBe(user.id);
});

test("Okta's dialect", async () => {
  const okta = await newDirectory();
  const user = await okta.user({ password: "1mz050nq", title: "Clerk", groups: [], name: { givenName: "Given" } });
  expect([user.password, (await account(user)).hasPassword]).toEqual([undefined, false]);
  const { title: _, ...echoed } = user;
  const { body } = await okta(`PUT /Users/${user.id}`, {
    ...echoed,
    id: "another",
    groups: [{ value: "x" }],
    name: { givenName: "Put" },
  });
  expect([body.id, body.title, (await account(user)).firstName]).toEqual([user.id, undefined, "Put"]);
  expect((await okta.patch(user, { op: "replace", value: { active: false } })).body).toMatchObject({
    active: false,
    name: { givenName: "Put" },
  });

  const others = [await okta.user(), await okta.user()];
  const page = async (query) => (await okta(`GET /Users?${query}`)).body;
  expect(await page("startIndex=1&count=2")).toMatchObject({
    totalResults: 3,
    itemsPerPage: 2,
    Resources: [{ id: user.id, active: false }, { id: others[0].id }],
  });
  expect(await page("startIndex=3&count=100")).toMatchObject({
    totalResults: 3,
    startIndex: 3,
    Resources: [{ id: others[1].id }],
  });
  expect(await page("startIndex=-4&count=-1")).toMatchObject({ totalResults: 3, startIndex: 1, Resources: [] });
  const search = await okta("POST /Users/.search", { filter: "active eq false", attributes: ["name.givenName"] });
  expect(search.body.Resources).toEqual([{ schemas: user.schemas, id: user.id, name: { givenName: "Put" } }]);

  const group = await okta.group(user);
  const displayName = newSlug();
  await okta.patch(group, { op: "replace", value: { id: group.id, displayName } });
  expect((await okta(`GET /Users/${user.id}`)).body.groups).toMatchObject([{ value: group.id, display: displayName }]);
  await okta(`PUT /Groups/${group.id}`, {
    displayName,
    members: others.map(({ id }) => ({ value: id, display: "ignored" })),
  });
  expect(await okta.membersOf(group)).toEqual(idsOf(...others));
  expect([
    (await okta(`DELETE /Groups/${group.id}`)).status,
    await okta.find("Groups", `displayName eq "${displayName}"`),
  ]).toEqual([204, []]);
});

test("deactivation ends sessions and tokens at once; a password counts only where it is asked for", async () => {
  const [syncing, web] = [await newDirectory({ syncsPasswords: true }), await realm.app("web")];
  const user = await syncing.user({ password: PASSWORD });
  const { access_token, refresh_token, browser } = await web.signIn(
    { scope: "openid offline_access" },
    { username: user.userName },
  );
  await syncing(`PUT /Users/${user.id}`, { ...user, password: PASSWORD });
  expect((await web.introspect(access_token)).active).toBe(true);
  expect(
    (
      await browser.send(await browser.open(`${realm.issuer}/account/email`), "email/change", {
        email: "mine@example.test",
      })
    ).text,
  ).toContain("manages this address");

  await syncing.patch(user, { op: "Replace", path: "active", value: "False" });
  expect((await web.introspect(access_token)).active).toBe(false);
  await expect(web.refresh(refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
  await syncing.patch(user, { op: "Replace", path: "active", value: "True" });
  expect((await browser.open(`${realm.issuer}/account`)).url.pathname).toBe("/login");
});

test("errors are SCIM errors, and a PATCH that fails changes nothing", async () => {
  const [user, other] = [await scim.user(), await scim.user()];
  const group = await scim.group(user);
  const stored = async () => ({
    ...JSON.parse(await realm.dump()),
    rate_limits: undefined,
    scim_directories: undefined,
  });
  const before = await stored();
  const good = [
    { op: "replace", path: "title", value: "New" },
    { op: "replace", path: "name.givenName", value: "New" },
  ];
  const moves = [
    { op: "replace", path: "displayName", value: "New" },
    { op: "remove", path: "members" },
  ];
  for (const [reply, status, scimType] of [
    [await scim.patch(user, ...good, { op: "replace", path: "userName", value: other.userName }), 409, "uniqueness"],
    [await scim.patch(user, ...good, { op: "remove", path: "userName" }), 400, "invalidValue"],
    [
      await scim.patch(user, ...good, { op: "replace", path: "emails", value: [{ value: "no address" }] }),
      400,
      "invalidValue",
    ],
    [await scim.patch(user, ...good, { op: "replace", path: "nickName", value: "\0" }), 400, "invalidValue"],
    [await scim.patch(user, ...good, { op: "replace", path: "shoeSize", value: 9 }), 400, "invalidPath"],
    [await scim.patch(user, ...good, { op: "replace", path: "id", value: "x" }), 400, "mutability"],
    [
      await scim.patch(user, ...good, { op: "replace", path: 'emails[value co "x"].type', value: "home" }),
      400,
      "noTarget",
    ],
    [await scim.patch(user, ...good, { op: "move", path: "title" }), 400, "invalidSyntax"],
    [await scim.patch(user, { op: "replace", path: "active", value: "maybe" }), 400, "invalidValue"],
    [
      await scim.patch(group, ...moves, {
        op: "add",
        path: "members",
        value: [{ value: other.id }, { value: "missing" }],
      }),
      400,
      "invalidValue",
    ],
    [await scim("POST /Users", { userName: "ADMIN" }), 409, "uniqueness"],
    [await scim("POST /Groups", { displayName: "administrators" }), 409, "uniqueness"],
    [await scim("POST /Users", "{"), 400, "invalidSyntax"],
    [await scim("POST /Users", { title: "x".repeat(70_000) }), 413],
    [await scim("GET /Users?filter=userName+eq"), 400, "invalidFilter"],
    [await scim("GET /Users?count=many"), 400, "invalidValue"],
    [await scim("GET /Users/%00"), 400, "invalidValue"],
    [await scim("GET /Printers"), 404],
    [await scim("DELETE /Users"), 405],
    [await scim("POST /Bulk", {}), 501],
  ]) {
    expect({ ...reply.body, http: reply.status }).toEqual({
      schemas: ERROR,
      http: status,
      status: String(status),
      scimType,
      detail: expect.any(String),
    });
  }
  expect(await stored()).toEqual(before);
});

test("of the same user sent twice at once, one is made", async () => {
  const userName = newSlug();
  const replies = await Promise.all([1, 2, 3].map(() => scim("POST /Users", { userName })));
  expect(replies.map(({ status }) => status).sort()).toEqual([201, 409, 409]);
});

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

test("one member more or less in a group of 50,000 leaves the other rows alone", { tags: ["full"] }, async () => {
  const own = await newDirectory();
  const [group, user] = [await own.group(), await own.user()];
  // Statistics from before the members came mislead the planner, as after a directory's first sync.
  await realm.query("analyze scim_users, group_members, users");
  await realm.query(`
    with p as (insert into principals select 'many' || n, 'user' from generate_series(1, 50000) n returning id),
      u as (insert into users (id, user_name, user_name_key) select id, id, id from p),
      s as (insert into scim_users (id, directory_id, resource, name_key) select id, '${own.id}', jsonb_build_object('userName', id), id from p)
    insert into group_members select '${group.id}', id from p`);
  const versions = () =>
    realm.query(
      `select xmin::text, count(*)::int from group_members where group_id = '${group.id}' group by 1 order by 2`,
    );
  const [before] = await versions();
  await own.patch(group, { op: "add", path: "members", value: [{ value: user.id }] });
  await own.patch(group, { op: "remove", path: 'members[value eq "many7"]' });
  expect(await versions()).toEqual([
    { xmin: expect.any(String), count: 1 },
    { ...before, count: 49_999 },
  ]);

  const whole = (await own(`GET /Groups/${group.id}`)).body;
  const members = whole.members.map(({ value }) => ({ value })).filter(({ value }) => value !== user.id);
  const { body } = await own(`PUT /Groups/${group.id}?excludedAttributes=members`, { ...whole, members });
  expect(body).toMatchObject({ id: group.id, displayName: group.displayName });
  expect(await versions()).toEqual([{ ...before, count: 49_999 }]);
});

test("each write that changes something is recorded as a sync", async () => {
  const user = await scim.user();
  const group = await scim.group(user);
  for (const _ of [1, 2]) await scim.patch(user, { op: "replace", path: "title", value: "Clerk" });
  const syncsOf = async ({ id }) =>
    (await realm.change(`GET /audit/events?type=scim.*&targetId=${id}`)).items.map(
      ({ action, metadata }) => `${action} ${metadata.method}`,
    );
  expect([await syncsOf(user), await syncsOf(group)]).toEqual([
    ["scim.user.synced PATCH", "scim.user.synced POST"],
    ["scim.group.synced POST"],
  ]);
});
