import { beforeAll, describe, expect, test } from "vitest";

import { useDeployment } from "@/lib/testing/deployment";
import { CALLBACK, PASSWORD, SECRET } from "@/lib/testing/manifest";
import { createTestRealm, sessionClient } from "@/lib/testing/realm";

useDeployment();

describe("someone who manages users, groups, roles and clients, but is no realm admin", () => {
  let realm, manager;
  beforeAll(async () => {
    realm = await createTestRealm();
    await realm.change("POST /roles", {
      name: "Extras",
      app: "gjallar",
      permissions: [
        "oauth-client:admin",
        "gjallar:permission-role:write",
        "service-account:admin",
        "app:admin",
        "realm-settings:admin",
        "oauth-api:read",
        "oauth-scope:read",
      ],
    });
    await realm.change("POST /groups", {
      name: "Managers",
      roles: ["User Manager", "Extras"],
      members: { users: ["user2"] },
    });
    await realm.change("POST /groups", { name: "Dormant", boundTo: [], roles: ["System Admin"] });
    await realm.change("POST /groups", { name: "Inner" });
    await realm.patch("groups", "Administrators", { members: { groups: ["Inner"] } });
    await realm.change("POST /groups", {
      name: "Auto admins",
      roles: ["System Admin"],
      script:
        'return p.Attributes.root === "yes" || (p.Department === "it" && p.Email) || (p.Department === "ops" && p.IsActive);',
    });
    await realm.change("POST /roles", { name: "Backdoor", app: "billing", permissions: ["realm:admin"] });
    for (const [list, body] of [
      ["groups", { name: "Former", roles: ["System Admin"] }],
      ["roles", { name: "Retired", app: "gjallar", permissions: ["realm:admin"] }],
    ]) {
      await realm.change(
        `DELETE /${list}/${(await realm.change(`POST /${list}`, { ...body, id: `deleted-${list}` })).id}`,
      );
    }
    await realm.change("POST /users", {
      userName: "resting",
      email: "resting@example.test",
      department: "ops",
      isActive: false,
    });
    await realm.change("POST /groups", { name: "Heir" });
    await realm.query("insert into group_members select 'deleted-groups', id from groups where name = 'Heir'");
    manager = await sessionClient(realm.issuer, "user2");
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
    ["POST", "groups", "", "", { name: "Mine", roles: ["System Admin"] }],
    ["PATCH", "groups", "Dormant", "", { boundTo: ["*"] }],
    ["PATCH", "groups", "Inner", "", { script: "return true;" }],
    ["PATCH", "groups", "Administrators", "", { emailMode: "shared", email: "mine@example.test" }],
    ["DELETE", "groups", "Inner", "?confirm=true", undefined],
    ["POST", "groups", "", "/deleted-groups/restore", undefined],
    ["POST", "roles", "", "/deleted-roles/restore", undefined],
    ["DELETE", "roles", "System Admin", "?confirm=true", undefined],
    ["DELETE", "apps", "billing", "?confirm=true", undefined],
    ["DELETE", "service-accounts", "operator", "?confirm=true", undefined],
    ["PATCH", "users", "user2", "", { attributes: { root: "yes" } }],
    ["POST", "users", "", "", { email: "puppet@example.test", attributes: { root: "yes" } }],
    ["POST", "users", "", "", { email: "not-verified-yet@example.test", department: "it" }],
    ["POST", "users", "admin", "/temporary-password", undefined],
    ["PUT", "users", "resting", "/password", { password: "for when they are enabled" }],
    ["PATCH", "groups", "Heir", "", { members: { users: ["user2"] } }],
    ["POST", "users", "admin", "/invitation", undefined],
    ["PATCH", "roles", "Extras", "", { permissions: ["oauth-api:write"] }],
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

  test("cannot do it through a manifest or in bulk either", async () => {
    const manifest = {
      realm: { slug: realm.slug },
      groups: [{ name: "Administrators", members: { users: ["admin", "user2"] } }],
    };
    expect((await manager("POST /manifest/apply", { manifest })).body).toMatchObject({
      status: 403,
      code: "escalation",
    });
    const ids = [await realm.idOf("users", "user1"), await realm.idOf("users", "admin")];
    expect((await manager("POST /users/bulk", { ids, action: "disable" })).body.code).toBe("escalation");
    expect((await realm.change(`GET /users/${ids[0]}`)).isActive).toBe(true);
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
      [`DELETE /roles/${role}?confirm=true`],
      [`DELETE /groups/${group}?confirm=true`],
      [`PATCH /groups/${group}`, { script: "return false;" }],
      ["POST /users/bulk", { ids: [user], action: "delete" }],
    ]) {
      expect((await realm.admin(route, body)).body).toMatchObject({ status: 409, code: "last_admin" });
    }
    expect((await realm.change(`GET /groups/${group}/members`)).items).toMatchObject([
      { name: "admin", type: "user" },
      { name: "operator" },
    ]);
  });

  test("cannot be edited out of a scripted group", async () => {
    const own = await createTestRealm();
    await own.patch("users", "admin", { department: "it" });
    await own.patch("groups", "Administrators", { script: '(p) => p.Department === "it"' });
    expect(
      (await own.admin(`PATCH /users/${await own.idOf("users", "admin")}`, { department: "sales" })).body.code,
    ).toBe("last_admin");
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
