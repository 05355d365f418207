import { decodeJwt } from "jose";
import * as oauth from "oauth4webapi";
import { beforeAll, expect, test } from "vitest";
import { http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING, SECRET, SHIPPING } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm, worker;
beforeAll(async () => {
  realm = await createTestRealm();
  worker = await realm.app("worker");
});

const grant = { grant_type: "client_credentials" };
const basic = (text) => ({ authorization: `Basic ${Buffer.from(text).toString("base64")}` });

async function addService(clientId, secret = SECRET, more = {}) {
  await realm.change("POST /clients", {
    clientId,
    secret,
    serviceAccount: clientId,
    createServiceAccount: true,
    ...more,
  });
  return realm.app(clientId, oauth.ClientSecretBasic(secret));
}

test("the token is the service account's, with bypasses expanded and cut to the API's subset", async () => {
  const tokens = await worker.machineToken({ scope: "billing roles permissions" });
  expect(Object.keys(tokens).sort()).toEqual(["access_token", "expires_in", "scope", "token_type"]);
  const claims = await worker.verify(tokens.access_token, BILLING);
  expect(claims.sub).toBe(await realm.idOf("service-accounts", "worker"));
  expect(claims.resource_access).toEqual({
    [BILLING]: { roles: ["Controller"], permissions: ["invoice:read", "invoice:write"] },
  });
});

test("without a scope it gets all of the client's, and a resource narrows them", async () => {
  expect((await worker.machineToken()).scope).toBe("billing shipping roles permissions");
  expect((await worker.machineToken({ resource: SHIPPING })).scope).toBe("shipping roles permissions");
});

test.each([
  [{ ...grant, scope: "gjallar.admin" }, 400, "invalid_scope"],
  [{ ...grant, resource: "https://payroll.example.test" }, 400, "invalid_target"],
  [{ ...grant, scope: ["billing", "roles"] }, 400, "invalid_request"],
  [{ ...grant, client_secret: SECRET }, 400, "invalid_request"],
  [{ ...grant, client_id: "web" }, 401, "invalid_client"],
  [{}, 400, "invalid_request"],
  [{ grant_type: "password" }, 400, "unsupported_grant_type"],
  [{ grant_type: "constructor" }, 400, "unsupported_grant_type"],
  [{ grant_type: "refresh_token", refresh_token: "x" }, 400, "unauthorized_client"],
])("%j is refused", async (params, status, error) => {
  expect(await worker.post("token", params)).toMatchObject({ status, error });
});

test("a wrong or missing secret is invalid_client, with a challenge only if Basic was tried", async () => {
  const wrong = await worker.post("token", grant, basic("worker:wrong"));
  expect([wrong.status, wrong.error, wrong.headers.get("www-authenticate")]).toEqual([
    401,
    "invalid_client",
    `Basic realm="${realm.slug}"`,
  ]);
  for (const params of [
    { client_id: "worker" },
    { client_id: "nobody", client_secret: SECRET },
    { client_id: "native", client_secret: SECRET },
    {},
  ]) {
    const reply = await worker.post("token", { ...grant, ...params }, {});
    expect([reply.status, reply.error, reply.headers.get("www-authenticate")]).toEqual([401, "invalid_client", null]);
  }
  expect((await worker.post("token", { ...grant, client_id: "native" }, {})).error).toBe("unauthorized_client");
});

test("credentials may be form-encoded, raw, or in the body", async () => {
  const [id, secret] = ["https://odd.example.test:8443/a+b", "50% more: a+b=c & ü, really"];
  const odd = await addService(id, secret);
  expect(await odd.machineToken()).toHaveProperty("access_token");
  expect((await odd.post("token", grant, basic(`${id}:${secret}`))).status).toBe(200);
  expect(await (await realm.app(id, oauth.ClientSecretPost(secret))).machineToken()).toHaveProperty("access_token");
});

test("a body that is not a form, or is too large, is refused in OAuth's terms", async () => {
  const send = (body, headers = {}) =>
    http(worker.server.token_endpoint, { method: "POST", body, headers: { ...basic(`worker:${SECRET}`), ...headers } });
  const asJson = await send(JSON.stringify(grant), { "content-type": "application/json" });
  expect([asJson.status, (await asJson.json()).error]).toEqual([400, "invalid_request"]);
  const large = await send(new URLSearchParams({ ...grant, padding: "x".repeat(70_000) }));
  expect([large.status, (await large.json()).error]).toEqual([413, "invalid_request"]);
});

test("a change of membership shows in the next token", async () => {
  const late = await addService("late", SECRET, { apps: ["billing"], scopes: ["billing", "permissions"] });
  const permissions = async () => decodeJwt((await late.machineToken()).access_token).resource_access[BILLING];
  expect(await permissions()).toEqual({ permissions: [] });
  await realm.change(`POST /groups/${await realm.idOf("groups", "Sales")}/members`, {
    principalId: await realm.idOf("service-accounts", "late"),
  });
  expect(await permissions()).toEqual({ permissions: ["invoice:read"] });
});

test("disabling the service account stops new tokens and ends the old ones", async () => {
  const doomed = await addService("doomed");
  const { access_token } = await doomed.machineToken();
  await realm.patch("service-accounts", "doomed", { isActive: false });
  await expect(doomed.machineToken()).rejects.toMatchObject({ error: "unauthorized_client" });
  expect((await doomed.introspect(access_token)).active).toBe(false);
});

test("issuance is counted, not logged", async () => {
  const counted = await addService("counted");
  for (let count = 0; count < 3; count++) await counted.machineToken();
  const id = await realm.idOf("clients", "counted");
  await expect.poll(async () => (await realm.change(`GET /clients/${id}`)).machineTokens).toBe(3);
  expect(await realm.events("token.issued")).toEqual([]);
});

test("guessing a short secret is throttled, and locks out neither other clients nor a long secret", async () => {
  const own = await createTestRealm({ settings: { rateLimits: { clientSecret: { max: 3, windowMinutes: 5 } } } });
  await own.patch("clients", "operator", { secret: "sixteen-chars-ok" });
  const app = await own.app("worker");
  const statuses = [];
  for (let guess = 0; guess < 5; guess++)
    statuses.push((await app.post("token", grant, basic(`operator:guess-${guess}`))).status);
  expect(statuses).toEqual([401, 401, 401, 429, 429]);
  const right = await app.post("token", grant, basic("operator:sixteen-chars-ok"));
  expect([right.status, Number(right.headers.get("retry-after")) > 0]).toEqual([429, true]);
  await own.patch("clients", "worker", { secret: "also-short-but-fine" });
  expect((await app.post("token", grant, basic("worker:also-short-but-fine"))).status).toBe(200);
  await own.patch("clients", "operator", { secret: SECRET });
  expect((await app.post("token", grant, basic(`operator:${SECRET}`))).status).toBe(200);
});
