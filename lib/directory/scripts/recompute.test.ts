import { decodeJwt } from "jose";
import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { mailTo } from "@/lib/testing/mail";
import { BILLING } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

const addUser = (userName, more) =>
  realm.change("POST /users", { userName, email: `${userName}@example.test`, ...more });

test("memberships follow a user as they are created, changed and deleted, and reach the next token", async () => {
  await realm.patch("users", "user2", { organizationalUnit: "sales" });
  const script = '(p) => p.OrganizationalUnit === "sales" && p.IsActive';
  const group = await realm.change("POST /groups", {
    name: "OU Sales",
    script,
    boundTo: ["billing"],
    roles: ["Controller"],
  });
  expect(group).toMatchObject({ memberCount: 1, scriptReads: ["OrganizationalUnit", "IsActive"], scriptError: null });

  const hired = await addUser("hired", { organizationalUnit: "sales" });
  expect(await realm.membersOf("OU Sales")).toEqual(["hired", "user2"]);
  await realm.patch("users", "hired", { isActive: false });
  expect(await realm.membersOf("OU Sales")).toEqual(["user2"]);
  await realm.patch("users", "hired", { isActive: true });
  await realm.change(`DELETE /users/${hired.id}`);
  expect((await realm.change(`GET /groups/${group.id}`)).memberCount).toBe(1);

  const web = await realm.app("web");
  const tokens = await web.signIn({ scope: "openid billing roles" }, { username: "user2" });
  expect(decodeJwt(tokens.access_token).resource_access[BILLING].roles).toEqual(["Controller"]);
  await realm.patch("users", "user2", { organizationalUnit: null });
  expect(decodeJwt((await web.refresh(tokens.refresh_token)).access_token).resource_access[BILLING].roles).toEqual([]);
});

test("a script over several lines, and one on upstream claims, pick their users", async () => {
  for (const name of ["builder", "service-account-bot"]) await addUser(name, { organizationalUnit: "engineering" });
  await realm.query(`update users set external_claims = '{"department": "Finance"}' where user_name = 'builder'`);
  const scripts = {
    Engineers:
      '(p) => p.OrganizationalUnit === "engineering"\n    && p.AccountName !== "service-account-bot"\n    && p.IsActive',
    Upstream: '(p) => p.externalClaims.department === "Finance"',
  };
  for (const [name, script] of Object.entries(scripts)) {
    await realm.change("POST /groups", { name, script });
    expect(await realm.membersOf(name)).toEqual(["builder"]);
  }
});

test("an address counts only once it is verified", async () => {
  await realm.change("POST /groups", {
    name: "Corp",
    script: 'return p.Type === "person" && p.Email && p.Email.endsWith("@corp.test");',
  });
  await addUser("claimer", { email: "claimer@corp.test" });
  expect(await realm.membersOf("Corp")).toEqual([]);
  await realm.patch("users", "claimer", { emailVerified: true });
  expect(await realm.membersOf("Corp")).toEqual(["claimer"]);
  await realm.patch("users", "claimer", { email: "other@corp.test" });
  expect(await realm.membersOf("Corp")).toEqual([]);
});

test("a change that the script does not read does not run it", async () => {
  await realm.change("POST /groups", { name: "Level", script: "(p) => p.Attributes.level >= 3" });
  await addUser("climber");
  // Behind its back, so that only a run of the script could notice.
  await realm.query(`update users set attributes = '{"level": "4"}' where user_name = 'climber'`);
  await realm.patch("users", "climber", { firstName: "Unrelated" });
  expect(await realm.membersOf("Level")).toEqual([]);
  await realm.patch("users", "climber", { attributes: { level: "10" } });
  expect(await realm.membersOf("Level")).toEqual(["climber"]);
});

test("a script that fails keeps its members, shows its error, tells the admins once, and blocks no user", async () => {
  await realm.patch("groups", "Administrators", { email: `ops-${realm.slug}@example.test`, emailMode: "shared" });
  await addUser("keeper", { department: "risk" });
  const { id } = await realm.change("POST /groups", { name: "Risk", script: '(p) => p.Department === "risk"' });
  await realm.query(`update groups set script = '(p) => p.Retired' where id = '${id}'`);

  expect((await realm.patch("users", "keeper", { department: "other" })).department).toBe("other");
  await realm.change(`POST /groups/${id}/recompute`);
  expect(await realm.membersOf("Risk")).toEqual(["keeper"]);
  expect((await realm.change(`GET /groups/${id}`)).scriptError).toContain("A person has no field Retired");
  expect(await realm.events("group.recompute_failed")).toHaveLength(1);
  expect((await mailTo(`ops-${realm.slug}@example.test`)).subject).toBe("The script of the group Risk failed");

  expect(await realm.change(`PATCH /groups/${id}`, { script: '(p) => p.Department === "risk"' })).toMatchObject({
    scriptError: null,
    memberCount: 0,
  });
});

test("a script that the database refuses fails alone, without the change that ran it", async () => {
  const { id } = await realm.change("POST /groups", {
    name: "Linked",
    script: '(p) => p.Department === "x" || p.ExternalIdentities.some(i => i.Provider === "entra")',
  });
  await realm.query("alter table external_identities rename to away");
  const reply = await realm.admin("POST /users", { email: "survivor@example.test" });
  await realm.query("alter table away rename to external_identities");
  expect([reply.status, (await realm.change(`GET /groups/${id}`)).scriptError]).toEqual([
    201,
    "The database could not run the script (42P01).",
  ]);
  expect((await realm.change(`POST /groups/${id}/recompute`)).scriptError).toBeNull();
});

test("a bad script is refused and the old one stays; a preview says who would move, and moves nobody", async () => {
  await Promise.all([addUser("north", { department: "north" }), addUser("south", { department: "south" })]);
  const { id } = await realm.change("POST /groups", { name: "Region", script: '(p) => p.Department === "north"' });
  expect((await realm.admin(`PATCH /groups/${id}`, { script: "(p) => p.Region" })).body.errors).toMatchObject([
    { field: "script", message: expect.stringMatching(/^Line 1, column 10/) },
  ]);
  expect(
    await realm.change("POST /groups/preview", { groupId: id, script: '(p) => p.AccountName === "south"' }),
  ).toEqual({
    join: { count: 1, sample: ["south"] },
    leave: { count: 1, sample: ["north"] },
    stay: { count: 0, sample: [] },
    reads: ["AccountName"],
    selfAsserted: ["AccountName"],
    warnings: ["Users can choose their own AccountName, and so could put themselves into this group."],
  });
  expect(await realm.membersOf("Region")).toEqual(["north"]);
});

test("users cannot be put in by hand, others can; without the script its users stay", async () => {
  const { id } = await realm.change("POST /groups", {
    name: "Mixed",
    script: '(p) => p.AccountName === "user1"',
    members: { groups: ["Robots"] },
  });
  expect(
    (await realm.admin(`POST /groups/${id}/members`, { principalId: await realm.idOf("users", "user2") })).status,
  ).toBe(400);
  await realm.change(`POST /groups/${id}/recompute`);
  await realm.change(`PATCH /groups/${id}`, { script: null });
  expect(await realm.membersOf("Mixed")).toEqual(["Robots", "user1"]);
});

test("users who are written while the script changes end up where the last script puts them", async () => {
  const { id } = await realm.change("POST /groups", { name: "Raced", script: "return false;" });
  const names = Array.from({ length: 12 }, (_, index) => `racer${index + 10}`);
  await Promise.all(
    names.flatMap((name, index) => [
      addUser(name, { department: "race" }),
      index === 5 && realm.change(`PATCH /groups/${id}`, { script: '(p) => p.Department === "race"' }),
    ]),
  );
  expect(await realm.membersOf("Raced")).toEqual(names);
});
