import * as oauth from "oauth4webapi";
import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING, CALLBACK, SECRET, SHIPPING } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

test("a generated secret shows once and works until it is replaced", async () => {
  const { id, secret } = await realm.change("POST /clients", {
    clientId: "job",
    generateSecret: true,
    serviceAccount: "worker",
  });
  const tokenWith = async (value) => (await realm.app("job", oauth.ClientSecretPost(value))).machineToken();
  expect(await tokenWith(secret)).toHaveProperty("access_token");
  expect(JSON.stringify(await realm.change(`GET /clients/${id}`))).not.toMatch(/"secret/i);

  const replaced = await realm.change(`POST /clients/${id}/secret`);
  await expect(tokenWith(secret)).rejects.toMatchObject({ error: "invalid_client" });
  expect(await tokenWith(replaced.secret)).toHaveProperty("access_token");
});

test.each([
  [{ redirectUris: [] }, "redirectUris"],
  [{ redirectUris: [CALLBACK, "https://*.example.test/"] }, "redirectUris[1]"],
  [{ redirectUris: ["com.example.app:/callback"], secret: SECRET }, "redirectUris"],
  [{ grantTypes: ["refresh_token"] }, "grantTypes"],
  [{ grantTypes: ["implicit"] }, "grantTypes[0]"],
  [{ grantTypes: ["client_credentials"], serviceAccount: "worker" }, "grantTypes"],
  [{ grantTypes: ["client_credentials"], secret: SECRET }, "serviceAccount"],
  [{ serviceAccount: "nobody" }, "serviceAccount"],
  [{ scopes: ["openid", "missing"] }, "scopes[1]"],
  [{ scopes: ["billing"] }, "scopes"],
  [{ apps: ["missing"] }, "apps[0]"],
  [{ secret: "short" }, "secret"],
  [{ refreshGraceSeconds: 3601 }, "refreshGraceSeconds"],
  [{ clientId: "web" }, "clientId"],
])("a client with %j is refused at %s", async (fields, field) => {
  const { body } = await realm.admin("POST /clients", { clientId: "refused", redirectUris: [CALLBACK], ...fields });
  expect(body.errors).toMatchObject([{ field }]);
});

test.each([
  ["POST /apis", { audience: `${BILLING}:443/` }, "audience"],
  ["POST /apis", { audience: "https://a.example.test", app: "billing", permissions: ["other:read"] }, "permissions[0]"],
  ["POST /scopes", { name: "two words" }, "name"],
  ["POST /scopes", { name: "orphan", resources: ["https://unknown.example.test"] }, "resources[0]"],
  ["POST /roles", { name: "Stray", app: "billing", permissions: ["gjallar:user:read"] }, "permissions[0]"],
  ["POST /apps", { slug: "realm" }, "slug"],
])("%s with %j is refused at %s", async (route, body, field) => {
  expect((await realm.admin(route, body)).body.errors).toMatchObject([{ field }]);
});

test("keys that others refer to, built-in scopes and the issuer's audience are protected", async () => {
  const openid = await realm.idOf("scopes", "openid");
  expect(
    (await realm.admin(`PATCH /clients/${await realm.idOf("clients", "web")}`, { clientId: "other" })).status,
  ).toBe(400);
  expect((await realm.admin(`PATCH /scopes/${openid}`, { description: "Mine" })).body.code).toBe("protected");
  expect((await realm.admin(`DELETE /scopes/${openid}?confirm=true`)).body.code).toBe("protected");
  expect((await realm.admin("POST /apis", { audience: `${realm.issuer}/` })).status).toBe(400);
});

test("what is in use is deleted only when confirmed, and then leaves no reference behind", async () => {
  const [api, scope] = [await realm.idOf("apis", SHIPPING), await realm.idOf("scopes", "shipping")];
  expect((await realm.admin(`DELETE /apis/${api}`)).body).toMatchObject({
    status: 409,
    code: "in_use",
    dependents: ["scope shipping"],
  });
  expect((await realm.change(`GET /scopes/${scope}`)).resources).toEqual([SHIPPING]);
  await realm.change(`DELETE /apis/${api}?confirm=true`);
  expect((await realm.change(`GET /scopes/${scope}`)).resources).toEqual([]);

  expect((await realm.admin(`DELETE /scopes/${scope}`)).body.dependents).toContain("client web");
  await realm.change(`DELETE /scopes/${scope}?confirm=true`);
  expect((await realm.change(`GET /clients/${await realm.idOf("clients", "web")}`)).scopes).not.toContain("shipping");

  const shrunk = await realm.admin(`PATCH /apps/${await realm.idOf("apps", "billing")}`, {
    permissions: ["invoice:read", "invoice:write"],
  });
  expect(shrunk.body.dependents).toEqual(["role Clerk (report:read)"]);
});

test("a client whose default scope is deleted can still be changed", async () => {
  const scope = await realm.change("POST /scopes", { name: "passing" });
  const { id } = await realm.change("POST /clients", {
    clientId: "keeps",
    redirectUris: [CALLBACK],
    scopes: ["openid", "passing"],
    defaultScopes: ["passing"],
  });
  await realm.change(`DELETE /scopes/${scope.id}?confirm=true`);
  expect(await realm.change(`PATCH /clients/${id}`, { isActive: false })).toMatchObject({ defaultScopes: [] });
});
