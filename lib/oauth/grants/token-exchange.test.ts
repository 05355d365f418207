import { decodeJwt } from "jose";
import * as oauth from "oauth4webapi";
import { beforeAll, expect, test } from "vitest";
import { options } from "@/lib/testing/app";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING, SECRET, SHIPPING } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";
import { EXCHANGE_GRANT_TYPE } from "../clients/client";

useDeployment();
const ACCESS_TOKEN = "urn:ietf:params:oauth:token-type:access_token";
const PAYROLL = "https://payroll.example.test";
let realm, web, api;
beforeAll(async () => {
  realm = await createTestRealm();
  await realm.change("POST /scopes", { name: "orders", resources: [BILLING, SHIPPING] });
  await realm.change("POST /scopes", { name: "payroll", resources: [PAYROLL] });
  const scopes = ["openid", "orders", "billing", "permissions", "payroll", "gjallar.admin"];
  await realm.patch("clients", "web", { scopes });
  await realm.patch("clients", BILLING, {
    grantTypes: [EXCHANGE_GRANT_TYPE],
    scopes,
    apps: ["billing"],
    accessTokenSeconds: 3600,
  });
  await realm.change("POST /clients", {
    clientId: SHIPPING,
    secret: SECRET,
    grantTypes: [EXCHANGE_GRANT_TYPE],
    scopes: ["orders"],
  });
  [web, api] = [await realm.app("web"), await realm.app(BILLING)];
});

async function exchange(subject_token, params = {}, { server, client } = api) {
  const all = { subject_token, subject_token_type: ACCESS_TOKEN, ...params };
  const response = await oauth.genericTokenEndpointRequest(
    server,
    client,
    oauth.ClientSecretBasic(SECRET),
    EXCHANGE_GRANT_TYPE,
    all,
    options,
  );
  return oauth.processGenericTokenEndpointResponse(server, client, response);
}
/** The user agrees to both APIs, and the token is for the first. */
async function userTokens(resource = [BILLING, SHIPPING]) {
  return web.redeem(await web.authorize({ scope: "openid orders permissions", resource }), { resource: BILLING });
}
const errorOf = (exchanging) =>
  exchanging.then(
    () => undefined,
    ({ error }) => error,
  );

test("an API calls the next on the user's behalf, and each actor is named", async () => {
  const subject = (await userTokens()).access_token;
  const reply = await exchange(subject, { resource: SHIPPING, scope: "orders" });
  expect(reply).toEqual({
    access_token: expect.any(String),
    issued_token_type: ACCESS_TOKEN,
    token_type: "bearer",
    expires_in: expect.any(Number),
    scope: "orders",
  });
  const { sub, exp, sid } = decodeJwt(subject);
  const act = { sub: BILLING, client_id: BILLING };
  expect(decodeJwt(reply.access_token)).toMatchObject({ sub, exp, sid, aud: SHIPPING, client_id: BILLING, act });

  const shipping = await realm.app(SHIPPING);
  const next = await exchange(reply.access_token, {}, shipping);
  expect(await shipping.introspect(next.access_token)).toMatchObject({
    active: true,
    sub,
    act: { sub: SHIPPING, act },
  });
  expect((await realm.events("token.exchanged"))[0]).toMatchObject({
    userId: sub,
    metadata: { name: SHIPPING, from: BILLING },
  });

  await web.revoke(subject);
  expect(await shipping.introspect(next.access_token)).toEqual({ active: false });
});

test("it never widens", async () => {
  const { access_token } = await userTokens();
  expect(await errorOf(exchange(access_token, { scope: "orders billing" }))).toBe("invalid_scope");
  for (const params of [
    { resource: PAYROLL },
    { audience: realm.issuer },
    { resource: SHIPPING, scope: "permissions" },
  ])
    expect(await errorOf(exchange(access_token, params))).toBe("invalid_target");
  expect(await errorOf(exchange((await userTokens(BILLING)).access_token, { resource: SHIPPING }))).toBe(
    "invalid_target",
  );
  const admin = await web.signIn({ scope: "openid gjallar.admin billing" }, { username: "admin" });
  expect((await exchange(admin.access_token, { resource: realm.issuer })).scope).toBe("openid");
});

test("it takes the opt-in, and a live access token that was meant for the caller", async () => {
  const { access_token, id_token, refresh_token } = await userTokens();
  expect(await errorOf(exchange(access_token, {}, web))).toBe("unauthorized_client");
  const foreign = await (await (await createTestRealm()).app("web")).signIn({ scope: "openid billing" });
  for (const token of [id_token, refresh_token, foreign.access_token])
    expect(await errorOf(exchange(token))).toBe("invalid_request");
  expect(await errorOf(exchange(access_token, {}, await realm.app(SHIPPING)))).toBe("invalid_request");
  expect(await errorOf(exchange(access_token, { actor_token: access_token, actor_token_type: ACCESS_TOKEN }))).toBe(
    "invalid_request",
  );
  await web.revoke(refresh_token);
  expect(await errorOf(exchange(access_token))).toBe("invalid_request");
  expect(
    (
      await realm.admin(`PATCH /clients/${await realm.idOf("clients", "native")}`, {
        grantTypes: [EXCHANGE_GRANT_TYPE],
      })
    ).status,
  ).toBe(400);
});

test("a chain ends after five exchanges", async () => {
  let token = (await userTokens()).access_token;
  for (let step = 0; step < 5; step++) token = (await exchange(token)).access_token;
  expect(await errorOf(exchange(token))).toBe("invalid_request");
});

test("a service's token is exchanged too, with an actor token, and lasts as long as that service", async () => {
  await realm.patch("clients", "worker", { grantTypes: ["client_credentials", EXCHANGE_GRANT_TYPE] });
  const worker = await realm.app("worker");
  const own = (await worker.machineToken({ scope: "billing permissions" })).access_token;
  const acted = await exchange(
    (await userTokens()).access_token,
    { actor_token: own, actor_token_type: ACCESS_TOKEN },
    worker,
  );
  expect(decodeJwt(acted.access_token)).toMatchObject({
    act: { sub: decodeJwt(own).sub, client_id: "worker" },
    resource_access: { [BILLING]: { permissions: ["invoice:read"] } },
  });

  const { access_token } = await exchange(own);
  expect(await api.introspect(access_token)).toMatchObject({ active: true, sub: decodeJwt(own).sub });
  await realm.patch("clients", "worker", { isActive: false });
  expect(await api.introspect(access_token)).toEqual({ active: false });
});
