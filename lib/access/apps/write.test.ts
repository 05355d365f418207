import { decodeJwt } from "jose";
import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING, CALLBACK } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm, billing;
beforeAll(async () => {
  realm = await createTestRealm();
  billing = `/apps/${await realm.idOf("apps", "billing")}`;
});

const clerk = async () => (await realm.change(`GET /roles/${await realm.idOf("roles", "Clerk")}`)).permissions;

test("roles, APIs and tokens follow a rename, which cannot merge two entries", async () => {
  expect(
    (await realm.admin(`PATCH ${billing}`, { renames: [{ from: "invoice:read", to: "invoice:write" }] })).status,
  ).toBe(400);
  await realm.change(`PATCH ${billing}`, { renames: [{ from: "invoice:read", to: "invoice:view" }] });
  const { access_token } = await (await realm.app("web")).signIn({ scope: "openid billing permissions" });
  expect(decodeJwt(access_token).resource_access[BILLING].permissions).toEqual(["invoice:view"]);
  expect((await realm.change(`GET ${billing}/links`)).uses["invoice:view"]).toEqual(["role Clerk", `API ${BILLING}`]);
});

test("an entry that is in use leaves only when confirmed", async () => {
  const permissions = ["invoice:view", "invoice:write", "invoice:admin"];
  expect((await realm.admin(`PATCH ${billing}`, { permissions })).status).toBe(409);
  expect(await clerk()).toEqual(["invoice:view", "report:read"]);
  await realm.change(`PATCH ${billing}`, { permissions, confirm: true });
  expect(await clerk()).toEqual(["invoice:view"]);
});

test("a clone has the catalog and no links, and what it lacks shrinks as it is set up", async () => {
  const clone = await realm.change(`POST ${billing}/clone`, { slug: "billing-eu" });
  expect(clone).toMatchObject({
    displayName: "Billing",
    permissions: ["invoice:view", "invoice:write", "invoice:admin"],
  });
  const missing = async () => (await realm.change(`GET /apps/${clone.id}/links`)).missing;
  expect(await missing()).toEqual(["api", "client", "role", "group"]);

  await realm.change("POST /apis", { audience: "https://eu.example.test", app: "billing-eu" });
  await realm.change("POST /clients", { clientId: "eu", redirectUris: [CALLBACK], apps: ["billing-eu"] });
  await realm.change("POST /roles", { name: "EU clerk", app: "billing-eu" });
  await realm.change("POST /groups", { name: "EU", roles: ["EU clerk"] });
  expect(await missing()).toEqual(["scope", "client_scope", "role_permissions", "group"]);
  await realm.patch("clients", "eu", { scopes: ["openid", "roles"] });
  await realm.patch("roles", "EU clerk", { permissions: ["invoice:admin"] });
  await realm.patch("groups", "EU", { boundTo: ["billing-eu"] });
  await realm.change("POST /scopes", { name: "eu", app: "billing-eu", resources: ["https://eu.example.test"] });
  expect(await missing()).toEqual(["client_api_scope", "member"]);
  await realm.patch("clients", "eu", { scopes: ["openid", "roles", "eu"] });
  await realm.patch("groups", "EU", { members: { groups: ["Sales"] } });
  expect(await missing()).toEqual([]);

  const asked = { userId: await realm.idOf("users", "user1"), clientId: "eu" };
  expect(await realm.change("POST /access/token-preview", asked)).toMatchObject({
    accessToken: { resource_access: { "https://eu.example.test": { roles: ["EU clerk"] } } },
    warnings: [],
  });
});

test("system apps stay as they are", async () => {
  const route = `/apps/${await realm.idOf("apps", "gjallar")}`;
  expect([
    (await realm.admin(`DELETE ${route}?confirm=true`)).body.code,
    (await realm.admin(`PATCH ${route}`, { permissions: [] })).body.code,
  ]).toEqual(["protected", "protected"]);
});

test("a deleted app leaves no orphan that a new one of its slug would adopt", async () => {
  expect((await realm.admin(`DELETE ${billing}`)).body.dependents).toEqual(
    expect.arrayContaining(["client web", `API ${BILLING}`, "scope billing", "role Clerk", "group Staff"]),
  );
  await realm.change(`DELETE ${billing}?confirm=true`);
  const { id } = await realm.change("POST /apps", { slug: "billing" });
  expect(await realm.change(`GET /apps/${id}/links`)).toMatchObject({
    clients: [],
    apis: [],
    scopes: [],
    roles: [],
    groups: [],
  });
});
