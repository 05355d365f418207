import { beforeAll, describe, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { CALLBACK, PASSWORD, SECRET } from "@/lib/testing/manifest";
import { adminClient, createTestRealm } from "@/lib/testing/realm";

useDeployment();

describe("someone who manages users, groups, roles and clients, but is no realm admin", () => {
  let realm, manager;
  beforeAll(async () => {
    realm = await createTestRealm();
    await realm.change("POST /roles", {
      name: "Extras",
      app: "gjallar",
      permissions: ["oauth-client:admin", "gjallar:permission-role:write", "service-account:write"],
    });
    await realm.change("POST /groups", {
      name: "Managers",
      roles: ["User Manager", "Extras"],
      members: { users: ["user2"] },
    });
    await realm.change("POST /groups", { name: "Dormant", boundTo: [], roles: ["System Admin"] });
    await realm.change("POST /groups", { name: "Inner" });
    await realm.patch("groups", "Administrators", { members: { groups: ["Inner"] } });
    const browser = new Browser();
    await browser.signIn(realm.issuer, "user2");
    manager = adminClient(realm.issuer, { origin: realm.issuer }, (url, options) => browser.request(url, options));
  });

  async function attempt(method, list, name, path, body) {
    return manager(`${method} /${list}${name ? `/${await realm.idOf(list, name)}` : ""}${path}`, body);
  }

  test.each([
    ["PUT", "users", "admin", "/password", { password: "now it is my account" }],
    ["PATCH", "users", "admin", "", { email: "mine@example.test" }],
    ["DELETE", "users", "admin", "", undefined],
    ["DELETE", "users", "admin", "/sessions", undefined],
    ["PATCH", "groups", "Administrators", "", { members: { users: ["admin", "user2"] } }],
    ["PATCH", "groups", "Inner", "", { members: { users: ["user2"] } }],
    ["PATCH", "groups", "Dormant", "", { members: { users: ["user2"] } }],
    ["PATCH", "groups", "Managers", "", { roles: ["System Admin"] }],
    ["POST", "groups", "", "", { name: "Mine", roles: ["Viewer"] }],
    ["PATCH", "roles", "Extras", "", { permissions: ["realm-settings:write"] }],
    ["PATCH", "roles", "Clerk", "", { permissions: ["realm:admin"] }],
    ["POST", "roles", "", "", { name: "Wider", app: "gjallar", permissions: ["user:admin"] }],
    ["PATCH", "service-accounts", "operator", "", { isActive: false }],
    ["POST", "clients", "operator", "/secret", undefined],
    ["PATCH", "clients", "operator", "", { secret: SECRET }],
    ["PATCH", "clients", "worker", "", { serviceAccount: "operator" }],
    ["POST", "clients", "", "", { clientId: "mine", secret: SECRET, serviceAccount: "operator" }],
    ["POST", "clients", "", "", { clientId: "lure", redirectUris: [CALLBACK], scopes: ["gjallar.admin"] }],
  ])("cannot gain power through %s %s %s%s", async (...request) => {
    expect((await attempt(...request)).body).toMatchObject({ status: 403, code: "escalation" });
  });

  test("cannot add themselves to Administrators, but can do their job", async () => {
    const principalId = await realm.idOf("users", "user2");
    expect((await attempt("POST", "groups", "Administrators", "/members", { principalId })).status).toBe(403);
    expect((await attempt("POST", "groups", "Robots", "/members", { principalId })).status).toBe(204);
    expect((await attempt("PUT", "users", "user1", "/password", { password: "a freshly set passphrase" })).status).toBe(
      204,
    );
  });
});

describe("the last active admin", () => {
  let realm;
  beforeAll(async () => {
    realm = await createTestRealm();
  });

  test("cannot be removed by any route", async () => {
    const [user, group, role] = [
      await realm.idOf("users", "admin"),
      await realm.idOf("groups", "Administrators"),
      await realm.idOf("roles", "System Admin"),
    ];
    for (const [route, body] of [
      [`DELETE /users/${user}`],
      [`PATCH /users/${user}`, { isActive: false }],
      [`DELETE /groups/${group}/members/${user}`],
      [`PATCH /groups/${group}`, { members: { users: [] } }],
      [`PATCH /groups/${group}`, { boundTo: ["billing"] }],
      [`PATCH /groups/${group}`, { roles: [] }],
      [`PATCH /roles/${role}`, { permissions: [] }],
    ]) {
      expect((await realm.admin(route, body)).body).toMatchObject({ status: 409, code: "last_admin" });
    }
    expect((await realm.change(`GET /groups/${group}/members`)).items).toMatchObject([
      { name: "admin", type: "user" },
      { name: "operator" },
    ]);
  });

  test("stays when all admins are disabled at once", async () => {
    const names = ["a1", "a2", "a3", "a4", "a5"];
    const ids = [];
    for (const userName of names)
      ids.push(
        (await realm.change("POST /users", { userName, email: `${userName}@example.test`, password: PASSWORD })).id,
      );
    await realm.patch("groups", "Administrators", { members: { users: names } });
    const replies = await Promise.all(ids.map((id) => realm.admin(`PATCH /users/${id}`, { isActive: false })));
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 200, 200, 200, 409]);
  });
});
