import { Validator } from "@seriousme/openapi-schema-validator";
import { beforeAll, expect, test } from "vitest";
import { Browser, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING } from "@/lib/testing/manifest";
import { adminClient, createTestRealm } from "@/lib/testing/realm";
import { ROUTES } from "./routes";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

const withToken = (token) => adminClient(realm.issuer, { authorization: `Bearer ${token}` });

async function withSession(name, headers = { origin: realm.issuer }) {
  const browser = new Browser();
  await browser.signIn(realm.issuer, name);
  return adminClient(realm.issuer, headers, (url, options) => browser.request(url, options));
}

test("an admin token that was issued for something else opens nothing", async () => {
  const operator = await realm.app("operator");
  for (const params of [{}, { scope: "billing" }, { scope: "billing gjallar.admin", resource: BILLING }]) {
    expect((await withToken((await operator.machineToken(params)).access_token)("GET /users")).status).toBe(403);
  }
});

test("a console session can read, and can write only from our own origin", async () => {
  const create = async (headers) =>
    (await (await withSession("admin", headers))("POST /scopes", { name: "from-session" })).status;
  expect((await (await withSession("admin", {}))("GET /users")).status).toBe(200);
  for (const headers of [
    {},
    { origin: "http://sibling.localhost" },
    { origin: realm.issuer, "sec-fetch-site": "same-site" },
  ]) {
    expect(await create(headers)).toBe(403);
  }
  expect(await create({ origin: realm.issuer })).toBe(201);
});

test("permissions are read live, for a user's token too", async () => {
  await realm.patch("clients", "web", { scopes: ["openid", "gjallar.admin"] });
  const call = withToken((await (await realm.app("web")).signIn({ scope: "openid gjallar.admin" })).access_token);
  expect((await call("GET /users")).status).toBe(403);
  const group = await realm.change("POST /groups", {
    name: "Lookers",
    roles: ["Viewer"],
    members: { groups: ["Sales"] },
  });
  expect([
    (await call("GET /users")).status,
    (await call("GET /apis")).status,
    (await call("POST /users", {})).status,
  ]).toEqual([200, 403, 403]);
  await realm.change(`PATCH /groups/${group.id}`, { boundTo: ["billing"] });
  expect((await call("GET /users")).status).toBe(403);
});

test("a refusal is an RFC 9457 problem that names each field", async () => {
  const { status, headers, body } = await realm.admin("POST /users", {
    email: "nope",
    firstName: "a\0b",
    isActive: "yes",
    colour: 1,
  });
  expect([status, headers.get("content-type")]).toEqual([400, "application/problem+json"]);
  expect(body).toMatchObject({
    status: 400,
    title: "Bad Request",
    code: "invalid_input",
    requestId: headers.get("x-request-id"),
  });
  expect(body.errors.map(({ field }) => field).sort()).toEqual(["colour", "email", "firstName", "isActive"]);
});

test("a change and its audit event commit together, or not at all", async () => {
  const { body, headers } = await realm.admin("POST /users", { email: "audited@example.test" });
  expect((await realm.events("user.created"))[0]).toMatchObject({
    targetId: body.id,
    actor: { type: "service_account", id: await realm.idOf("service-accounts", "operator") },
    requestId: headers.get("x-request-id"),
  });

  const count = async () => (await realm.events("service_account.created")).length;
  const before = await count();
  const refused = await realm.admin("POST /clients", {
    clientId: "half",
    serviceAccount: "half",
    createServiceAccount: true,
  });
  expect([refused.status, await count(), (await realm.change("GET /service-accounts?q=half")).items]).toEqual([
    400,
    before,
    [],
  ]);
});

test.each([
  ["{", "application/json", 400],
  ["[]", "application/json", 400],
  ['{"email":"\\ud800@example.test"}', "application/json", 400],
  [`{"email":${"[".repeat(100_000)}${"]".repeat(100_000)}}`, "application/json", 400],
  ["email=a", "application/x-www-form-urlencoded", 415],
  [`"${"x".repeat(2 ** 20)}"`, "application/json", 413],
])("bad body %# is refused", async (body, type, status) => {
  const { access_token } = await (await realm.app("operator")).machineToken({ scope: "gjallar.admin" });
  const headers = { authorization: `Bearer ${access_token}`, "content-type": type };
  expect((await http(`${realm.issuer}/api/admin/users`, { method: "POST", body, headers })).status).toBe(status);
});

test("unknown paths, methods, ids and filters are told apart", async () => {
  const routes = [
    "GET /nothing",
    "PUT /users",
    "GET /users/nobody",
    "GET /users/%00",
    "GET /users/%zz",
    "GET /users?active=1",
    "GET /users?limit=0",
  ];
  expect(await Promise.all(routes.map(async (route) => (await realm.admin(route)).status))).toEqual([
    404, 405, 404, 400, 400, 400, 400,
  ]);
});

test("the OpenAPI document is valid, and describes every operation", async () => {
  const document = await (await http(`${realm.issuer}/api/admin/openapi.json`)).json();
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  expect(Object.values(document.paths).flatMap(Object.values)).toHaveLength(
    ROUTES.filter(({ path }) => !path.startsWith("/realms")).length,
  );
  const { parameters, requestBody, responses } = document.paths["/api/admin/users/{id}"].patch;
  expect(parameters).toMatchObject([
    { name: "id", in: "path", required: true },
    { name: "If-Match", in: "header", required: false },
  ]);
  expect(requestBody.content["application/json"].schema).toMatchObject({
    properties: { firstName: {}, isActive: { type: "boolean" } },
    required: [],
  });
  expect(responses[200].content["application/json"].schema.properties.createdAt).toMatchObject({ format: "date-time" });
});

test("a user's token stops working when the realm requires more than its sign-in proved", async ({
  onTestFinished,
}) => {
  await realm.patch("clients", "web", { scopes: ["openid", "gjallar.admin"] });
  const call = withToken(
    (await (await realm.app("web")).signIn({ scope: "openid gjallar.admin" }, { username: "admin" })).access_token,
  );
  expect((await call("GET /users")).status).toBe(200);
  await realm.set({ signIn: { require: "mfa" } });
  onTestFinished(() => realm.set({ signIn: { require: "any" } }));
  expect((await call("GET /users")).status).toBe(401);
});
