import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { newSlug } from "@/lib/testing/realm";
import { createScimRealm } from "@/lib/testing/scim";
import { ENTERPRISE } from "./schemas";

useDeployment();

let realm, scim, newDirectory, account;
beforeAll(async () => {
  ({ realm, scim, newDirectory, account } = await createScimRealm());
});

const idsOf = (...resources) => resources.map(({ id }) => id).sort();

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
