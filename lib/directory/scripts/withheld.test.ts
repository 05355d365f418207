import { afterEach, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { signedInUser } from "@/lib/testing/factors";
import { bringAnswer, signInThrough, visitUpstream } from "@/lib/testing/federation";
import { importInto } from "@/lib/testing/import";
import { linkIn, newestTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS, PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";
import { connectDirectory } from "@/lib/testing/scim";
import { startOidcUpstream } from "@/lib/testing/upstreams";

useDeployment();

const SETTINGS = {
  rateLimits: AMPLE_LIMITS,
  profile: { allowUserNameChange: true, requireApproval: false },
  selfRegistration: { enabled: true, requireAdminApproval: false },
};

let realm, manager;
beforeAll(async () => {
  realm = await createTestRealm({ settings: SETTINGS });
  await realm.change("POST /groups", { name: "Help desk", roles: ["User Manager"], members: { users: ["user2"] } });
  manager = await sessionClient(realm.issuer, "user2");
});
afterEach(() => realm.set(SETTINGS));

/** A scripted group, by default of realm admins. Its script is taken away after the test. */
async function scripted(condition, fields = { roles: ["System Admin"] }) {
  const { id, name } = await realm.change("POST /groups", {
    name: newSlug(),
    script: `(p) => ${condition}`,
    ...fields,
  });
  const path = `/groups/${id}`;
  onTestFinished(() => realm.admin(`PATCH ${path}`, { script: "(p) => false" }));
  const names = async (list) => (await realm.change(`GET ${path}/${list}`)).items.map((user) => user.id);
  return {
    id,
    name,
    path,
    state: async () => ({ members: await names("members"), waiting: await names("withheld-members") }),
  };
}

const waiting = ({ id }) => ({ members: [], waiting: [id] });
const joined = ({ id }) => ({ members: [id], waiting: [] });
const editProfile = async (user, values) => user.browser.send(await user.account(), "profile", values);
const userWith = async (text) => (await realm.change(`GET /users?q=${text}`)).items[0];
const consoleStatusOf = async ({ browser }) => (await browser.request(`${realm.issuer}/api/admin/roles`)).status;

async function signUp(email, fields = {}) {
  const post = (path, body) => new Browser().json(`${realm.issuer}/api/account/${path}`, body);
  await post("register", { email, password: PASSWORD, ...fields });
  await post("register/verify-email", { token: new URL(linkIn(await newestTo(email))).searchParams.get("token") });
}

describe("a field that its user chooses gives no console permission", () => {
  test.each([
    ['p.AccountName === "ops-1"', { userName: "ops-1" }],
    ['p.FirstName === "Root"', { firstName: "Root" }],
    ['p.DisplayName.endsWith("(ops)")', { lastName: "Berg (ops)" }],
  ])("by a change of profile, under %s", async (condition, values) => {
    const [group, user] = [await scripted(condition), await signedInUser(realm)];
    await editProfile(user, values);
    expect(await realm.change(`GET /users/${user.id}`)).toMatchObject(values);
    expect([await group.state(), await consoleStatusOf(user)]).toEqual([waiting(user), 403]);
  });

  test("nor later, when something else makes the script run, until someone with the permission approves", async () => {
    const [group, user] = [await scripted('p.LastName === "Later"'), await signedInUser(realm)];
    await editProfile(user, { lastName: "Later" });
    await realm.change(`POST ${group.path}/recompute`);
    await realm.change(`PATCH /users/${user.id}`, { firstName: "Edited", isActive: false });
    await realm.change(`PATCH /users/${user.id}`, { isActive: true });
    await realm.change(`PATCH ${group.path}`, { script: '(p) => p.LastName === "Later" && p.IsActive' });
    await realm.change(`DELETE ${group.path}?confirm=true`);
    await realm.change(`POST ${group.path}/restore`);
    await realm.change(`DELETE /users/${user.id}`);
    await realm.change(`POST /users/${user.id}/restore`);
    expect(await group.state()).toEqual(waiting(user));

    const approval = [`POST ${group.path}/withheld-members/approve`, { userIds: [user.id] }];
    expect((await manager(...approval)).body).toMatchObject({ status: 403, code: "escalation" });
    await realm.change(...approval);
    expect([await group.state(), (await realm.admin(...approval)).status]).toEqual([joined(user), 400]);
    for (const action of ["group.member_withheld", "group.member_approved", "dashboard_operator.added"])
      expect((await realm.events(action)).filter(({ userId }) => userId === user.id)).toHaveLength(1);
  });

  test("through a group that is nested in a powerful one, or dormant", async () => {
    const inner = await scripted('p.LastName === "Nested"', {});
    await realm.change("POST /groups", {
      name: "Outer",
      boundTo: [],
      roles: ["Viewer"],
      members: { groups: [inner.name] },
    });
    const user = await signedInUser(realm);
    await editProfile(user, { lastName: "Nested" });
    expect(await inner.state()).toEqual(waiting(user));
  });

  test("by a change that an admin waves through", async () => {
    await realm.set({ profile: { requireApproval: true } });
    const [group, user] = [await scripted('p.LastName === "Waved"'), await signedInUser(realm)];
    await editProfile(user, { lastName: "Waved" });
    await realm.change(`POST /profile-changes/${(await realm.change("GET /profile-changes")).items[0].id}/approve`);
    expect(await group.state()).toEqual(waiting(user));
  });

  test.each([false, true])("by signing up, with approval %s", async (requireAdminApproval) => {
    await realm.set({ selfRegistration: { requireAdminApproval } });
    const name = newSlug();
    const byName = await scripted(`p.AccountName.startsWith("${name}")`);
    const byAddress = await scripted(`p.Email.startsWith("${name}")`);
    await signUp(`${name}@example.test`);
    for (const { id } of (await realm.change("GET /registrations")).items)
      await realm.change(`POST /registrations/${id}/approve`);
    const user = await userWith(name);
    expect([await byName.state(), await byAddress.state()]).toEqual([waiting(user), waiting(user)]);
  });

  test("by a first upstream sign-in, where the provider's own claims do count", async () => {
    const upstream = await startOidcUpstream();
    onTestFinished(upstream.stop);
    const provider = await realm.change("POST /login-providers", {
      ...upstream.settings,
      slug: "staff",
      createsUsers: true,
    });
    upstream.redirectUris.push(provider.urls.callback);
    const byName = await scripted('p.FirstName === "Upstream"');
    const byAddress = await scripted('p.Email.startsWith("chief")');
    const byClaim = await scripted('p.externalClaims.groups.includes("it")');
    const byNameClaim = await scripted('p.externalClaims.preferred_username === "root"');
    const byIdentity = await scripted(
      'p.Department === "linked" && p.ExternalIdentities.some((i) => i.Provider === "staff")',
    );
    const arrive = async (sub, claims) => {
      upstream.people[sub] = { email: `${sub}@example.test`, email_verified: true, ...claims };
      return { ...(await signInThrough(realm, "staff", sub)), id: (await userWith(sub)).id };
    };

    const chooser = await arrive("chief1", { given_name: "Upstream", preferred_username: "root" });
    expect(await byNameClaim.state()).toEqual(waiting(chooser));
    expect((await realm.change(`GET ${byNameClaim.path}`)).warnings[0]).toContain("externalClaims.preferred_username");
    expect([await byName.state(), await byAddress.state()]).toEqual([waiting(chooser), waiting(chooser)]);
    expect(await consoleStatusOf(chooser)).toBe(403);
    const employee = await arrive("employee", { groups: ["it"] });
    expect([await byClaim.state(), await consoleStatusOf(employee)]).toEqual([joined(employee), 200]);

    const linker = await signedInUser(realm, { department: "linked" });
    upstream.people.own = {};
    const leaving = await linker.browser.send(await linker.account(), "identity/link", { id: "staff" });
    await bringAnswer(linker.browser, await visitUpstream(linker.browser, leaving, "own"));
    expect(await byIdentity.state()).toEqual(waiting(linker));

    await realm.change(`PATCH /login-providers/${provider.id}`, { domains: ["example.test"] });
    const vouched = await arrive("chief2", {});
    expect((await byAddress.state()).members).toEqual([vouched.id]);
    await realm.change(`DELETE /login-providers/${provider.id}?confirm=true`);
  });

  test("by a User Manager who renames an account of their own making", async () => {
    const group = await scripted('p.Department === "core" && !p.AccountName.startsWith("svc-")');
    const fields = { userName: "svc-x", email: "svc-x@example.test", department: "core", password: PASSWORD };
    const { id } = (await manager("POST /users", fields)).body;
    expect((await manager(`PATCH /users/${id}`, { userName: "x" })).status).toBe(403);
    const browser = new Browser();
    await browser.signIn(realm.issuer, "svc-x");
    await browser.send(await browser.open(`${realm.issuer}/account`), "profile", { userName: "plain-x" });
    expect([await group.state(), await consoleStatusOf({ browser })]).toEqual([waiting({ id }), 403]);
  });

  test("by a row of an import, whose report and preview say so", async () => {
    const group = await scripted('p.Department === "board"');
    const sheet = "email,department\nrow@example.test,board\nother@example.test,shop\n";
    for (const dryRun of [true, false]) {
      const { remarks } = await importInto(realm, "csv", [sheet], { dryRun });
      expect(remarks.split("\n").filter((line) => line.includes(group.name))).toEqual([
        expect.stringMatching(/row@example.test.*do not join it/),
      ]);
    }
    await importInto(realm, "csv", [sheet]);
    await realm.change(`POST ${group.path}/recompute`);
    expect(await group.state()).toEqual(waiting(await userWith("row@example.test")));
  });
});

describe("what an admin has set still counts", () => {
  test("a name, and an address that its user then verifies", async () => {
    const byName = await scripted('p.AccountName === "given-name"');
    const named = await realm.newUser({ userName: "given-name" });
    expect(await byName.state()).toEqual(joined(named));

    const byAddress = await scripted('p.Email === "invited@example.test"');
    const { id } = await realm.change("POST /users", { email: "invited@example.test" });
    await realm.change(`POST /users/${id}/invitation`);
    const browser = new Browser();
    await browser.submit(await browser.open(linkIn(await newestTo("invited@example.test"))), { password: PASSWORD });
    expect(await byAddress.state()).toEqual(joined({ id }));
  });

  test("a member keeps their place through a change of profile, and can give it up", async () => {
    const group = await scripted('p.DisplayName.endsWith("Keeper")');
    const user = await signedInUser(realm, { firstName: "Kim", lastName: "Keeper" });
    await editProfile(user, { firstName: "Kimberly" });
    expect(await group.state()).toEqual(joined(user));
    await editProfile(user, { lastName: "Leaver" });
    expect(await group.state()).toEqual({ members: [], waiting: [] });
  });

  test("a group without privileges takes whoever matches", async () => {
    const group = await scripted('p.LastName === "Plain"', { boundTo: ["billing"], roles: ["Clerk"] });
    const user = await signedInUser(realm);
    await editProfile(user, { lastName: "Plain" });
    expect(await group.state()).toEqual(joined(user));
  });
});

describe("a User Manager", () => {
  test("cannot give anyone what the script of a deleted admin group wants", async () => {
    const group = await scripted('p.OrganizationalUnit === "vault"');
    await realm.change(`DELETE ${group.path}?confirm=true`);
    const directory = await connectDirectory(realm);
    const refusals = [
      await manager(`PATCH /users/${await realm.idOf("users", "user2")}`, { organizationalUnit: "vault" }),
      await manager("POST /users", { email: "puppet@example.test", organizationalUnit: "vault" }),
      await directory("POST /Users", {
        userName: "pushed@example.test",
        "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User": { division: "vault" },
      }),
    ];
    await realm.change(`POST ${group.path}/restore`);
    expect([refusals.map(({ status }) => status), await group.state()]).toEqual([
      [403, 403, 403],
      { members: [], waiting: [] },
    ]);
  });

  test("cannot delete, erase or sign out a scripted admin who is disabled", async () => {
    await scripted('p.Department === "night" && p.IsActive');
    const { id } = await realm.newUser({ department: "night", isActive: false });
    const attempts = [
      [`DELETE /users/${id}`],
      [`DELETE /users/${id}/sessions`],
      ["POST /users/bulk", { ids: [id], action: "delete" }],
    ];
    for (const attempt of attempts) expect((await manager(...attempt)).body.code).toBe("escalation");
    await realm.change(`DELETE /users/${id}`);
    for (const verb of ["erase", "restore"]) expect((await manager(`POST /users/${id}/${verb}`)).status).toBe(403);
  });
});

test("the API and a plan warn of a script that reads what users choose", async () => {
  const group = await scripted('p.FirstName === "Warned"', {});
  const warning = "Users can choose their own FirstName, and so could put themselves into this group.";
  expect((await realm.change(`GET ${group.path}`)).warnings).toEqual([warning]);
  const groups = [
    { name: "Planned", roles: ["Viewer"], script: '(p) => p.AccountName === "a"' },
    { name: "Quiet", script: '(p) => p.Department === "a"' },
  ];
  const { warnings } = await realm.change("POST /manifest/plan", { manifest: { realm: { slug: realm.slug }, groups } });
  expect(warnings).toEqual([
    expect.stringMatching(/^The group Planned: .* AccountName, .* waits for an admin's approval/),
    `The group ${group.name}: ${warning}`,
  ]);
});
