import { beforeAll, describe, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { eventsOf } from "@/lib/testing/factors";
import { newOrganization } from "@/lib/testing/organizations";
import { createTestRealm, newSlug } from "@/lib/testing/realm";
import { connectDirectory } from "@/lib/testing/scim";
import { ENTERPRISE, USER } from "./schemas";

useDeployment();

let realm, scim;
beforeAll(async () => {
  realm = await createTestRealm();
  scim = await connectDirectory(realm);
  await realm.change("POST /groups", { name: "IT", roles: ["Viewer"], script: '(p) => p.Department === "IT"' });
});

const account = ({ id }) => realm.change(`GET /users/${id}`);
const OFF = { op: "replace", path: "active", value: false };

describe("a deactivation lands", () => {
  const FORMS = {
    entra: (user, changes) =>
      scim.patch(user, ...Object.entries(changes).map(([path, value]) => ({ op: "Replace", path, value })), {
        op: "Replace",
        path: "Active",
        value: "False",
      }),
    okta: (user, changes) => scim.patch(user, { op: "replace", value: { active: false, ...changes } }),
    put: (user, changes) => scim(`PUT /Users/${user.id}`, { ...user, ...changes, active: false }),
  };

  test.each(
    Object.entries({
      "a taken address": { emails: [{ value: "user1@example.test" }] },
      "a taken name": { userName: "admin" },
      "no address": { emails: [{ value: "nowhere" }] },
      "no name": { userName: "" },
      "a value of the wrong type": { title: { nested: true } },
      "a filter that cannot be read": { "emails[type eq].value": "x" },
      "a department that would give a role in the console": { [`${ENTERPRISE}:department`]: "IT" },
    }),
  )("beside %s, in every form", async (_, changes) => {
    for (const [form, send] of Object.entries(FORMS)) {
      const user = await scim.user({ title: "Clerk" });
      const { status, body } = await send(user, { nickName: "New", ...changes });
      expect([status, body], form).toEqual([200, { ...user, active: false, meta: expect.anything() }]);
      expect(await account(user), form).toMatchObject({ isActive: false, email: user.userName, groups: [] });
      expect(await eventsOf(realm, "scim.user.change_refused", user)).toHaveLength(1);
    }
  });

  test("beside operations that cannot be read, unless a later one undoes it", async () => {
    const broken = [{ op: "move" }, "text", { op: "replace", path: "shoeSize", value: 9 }];
    const [leaver, stayer] = [await scim.user(), await scim.user()];
    const byUrn = { ...OFF, path: `${USER.urn}:active` };
    expect((await scim.patch(leaver, ...broken, byUrn)).body.active).toBe(false);
    expect((await scim.patch(stayer, OFF, ...broken, { ...OFF, value: true })).status).toBe(400);
    expect([(await account(leaver)).isActive, (await account(stayer)).isActive]).toEqual([false, true]);
  });

  test("with the other changes, where those are good; and never on another directory's user", async () => {
    const [user, foreign] = [await scim.user(), await (await connectDirectory(realm)).user()];
    expect((await FORMS.okta(user, { title: "Gone" })).body).toMatchObject({ active: false, title: "Gone" });
    expect([(await FORMS.okta(foreign, { userName: "" })).status, (await account(foreign)).isActive]).toEqual([
      404,
      true,
    ]);
  });
});

describe("an externalId is one account", () => {
  test("which comes back under its new name, also when it is sent twice at once", async () => {
    const [externalId, userName] = [newSlug(), `${newSlug()}@example.test`];
    const leaver = await scim.user({ externalId, title: "Clerk" });
    await scim.patch(leaver, OFF);
    const replies = await Promise.all([1, 2].map(() => scim("POST /Users", { externalId, userName })));
    expect(replies.map(({ status }) => status).sort()).toEqual([201, 409]);
    const { body } = replies.find(({ status }) => status === 201);
    expect([body.id, body.active, body.title]).toEqual([leaver.id, true, undefined]);
    expect(await account(leaver)).toMatchObject({ isActive: true, userName, email: userName });
    expect(await scim.find("Users", `externalId eq "${externalId}"`)).toEqual([leaver.id]);
  });

  test("which stays inactive if it is sent so, or if an admin has disabled it", async () => {
    const [leaver, banned] = [
      await scim.user({ externalId: "a", active: false }),
      await scim.user({ externalId: "b" }),
    ];
    await realm.change(`PATCH /users/${banned.id}`, { isActive: false });
    expect(await scim.user({ externalId: "a", active: "False" })).toMatchObject({ id: leaver.id, active: false });
    expect(await scim.user({ externalId: "b" })).toMatchObject({ id: banned.id, active: false });
  });

  test("within its directory, and until that account is deleted", async () => {
    const externalId = newSlug();
    const [holder, other] = [await scim.user({ externalId, active: false }), await scim.user()];
    expect((await scim.patch(other, { op: "add", path: "externalId", value: externalId })).status).toBe(409);
    expect((await (await connectDirectory(realm)).user({ externalId })).id).not.toBe(holder.id);
    await realm.change(`DELETE /users/${holder.id}`);
    const next = await scim.user({ externalId });
    await realm.change(`POST /users/${holder.id}/restore`);
    expect(await scim.find("Users", `externalId eq "${externalId}"`)).toEqual([next.id]);
  });
});

test("a list of members may name whatever the directory has lost, and its removals still land", async () => {
  const firm = await newOrganization(realm);
  const own = await connectDirectory(realm, { organization: firm.slug });
  const hire = () => own.user({ userName: `${newSlug()}@${firm.domain}` });
  const [stays, leaves, deleted, erased, removed] = [
    await hire(),
    await hire(),
    await hire(),
    await hire(),
    await hire(),
  ];
  const inner = await own.group();
  const group = await own.group(stays, leaves, deleted, inner);
  for (const { id } of [deleted, erased]) await own(`DELETE /Users/${id}`);
  await realm.change(`POST /users/${erased.id}/erase`);
  await realm.change(`DELETE ${firm.path}/members/${removed.id}`);
  await own(`DELETE /Groups/${inner.id}`);

  const listOf = (...all) => all.map(({ id }) => ({ value: id }));
  const members = listOf(stays, deleted, erased, removed, inner);
  for (const send of [
    () => own(`PUT /Groups/${group.id}`, { displayName: group.displayName, members }),
    () => own.patch(group, { op: "replace", path: "members", value: members }),
    () =>
      own.patch(
        group,
        { op: "Add", path: "members", value: members },
        { op: "Remove", path: "members", value: listOf(leaves) },
      ),
  ]) {
    await own.patch(group, { op: "add", path: "members", value: listOf(leaves) });
    expect((await send()).status).toBeLessThan(300);
    expect(await realm.membersOf(`${firm.slug}/${group.displayName}`)).toEqual([stays.userName]);
  }
  for (const stranger of [await realm.newUser(), await scim.user(), { id: "unknown" }])
    expect((await own.patch(group, { op: "replace", path: "members", value: listOf(stranger) })).status).toBe(400);
});
