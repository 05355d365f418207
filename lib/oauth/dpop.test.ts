import { createHash, randomUUID } from "node:crypto";
import { calculateJwkThumbprint, decodeJwt, exportJWK } from "jose";
import * as oauth from "oauth4webapi";
import { beforeAll, expect, test } from "vitest";
import { newKey, now } from "@/lib/testing/agents";
import { options } from "@/lib/testing/app";
import { http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING, CALLBACK, SECRET } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm, native, key, other, nonce;
const basic = (id) => ({ authorization: `Basic ${btoa(`${id}:${SECRET}`)}` });
beforeAll(async () => {
  realm = await createTestRealm();
  [native, key, other] = [await realm.app("native"), await newKey(), await newKey()];
  nonce = (await native.post("token", {}, { dpop: await proof() })).headers.get("dpop-nonce");
});

const proof = (claims = {}, by = key, header = {}) =>
  by.sign(
    { jti: randomUUID(), htm: "POST", htu: `${realm.issuer}/connect/token`, iat: now(), nonce, ...claims },
    { typ: "dpop+jwt", jwk: by.jwks.keys[0], ...header },
  );
const machineToken = async (dpop, id = "worker") =>
  native.post("token", { grant_type: "client_credentials" }, { ...basic(id), ...(dpop && { dpop: await dpop }) });
const asPublic = async (params, by) =>
  native.post("token", { client_id: "native", ...params }, by ? { dpop: await proof({}, by) } : {});

test("a library gets a nonce, a bound token and userinfo, and an API verifies the binding", async () => {
  const { server, client } = native;
  const withProof = { ...options, DPoP: oauth.DPoP(client, key) };
  const { page, params, verifier } = await native.authorize({ scope: "openid billing" });
  const callback = oauth.validateAuthResponse(server, client, page.url, params.state);
  const redeem = async () =>
    oauth.processAuthorizationCodeResponse(
      server,
      client,
      await oauth.authorizationCodeGrantRequest(server, client, oauth.None(), callback, CALLBACK, verifier, withProof),
      { expectedNonce: params.nonce },
    );
  expect(await redeem().catch(oauth.isDPoPNonceError)).toBe(true);
  const { access_token, token_type } = await redeem();
  expect(token_type).toBe("dpop");
  expect((await oauth.userInfoRequest(server, client, access_token, withProof)).status).toBe(200);

  const cnf = { jkt: await calculateJwkThumbprint(key.jwks.keys[0]) };
  const asApi = (url, init) =>
    oauth.validateJwtAccessToken(server, new Request(url, init), BILLING, options).then(Response.json);
  const reply = await oauth.protectedResourceRequest(access_token, "GET", new URL(BILLING), undefined, undefined, {
    ...withProof,
    [oauth.customFetch]: asApi,
  });
  expect(await reply.json()).toMatchObject({ cnf });
  expect(await (await realm.app(BILLING)).introspect(access_token)).toMatchObject({
    active: true,
    token_type: "DPoP",
    cnf,
  });
});

test.each([
  ["another method", () => proof({ htm: "GET" })],
  ["another URL", () => proof({ htu: `${realm.issuer}/connect/par` })],
  ["another host", () => proof({ htu: "https://other.example.test/connect/token" })],
  ["an old iat", () => proof({ iat: now() - 600 })],
  ["no jti", () => proof({ jti: undefined })],
  ["another typ", () => proof({}, key, { typ: "JWT" })],
  ["another key in its header", () => proof({}, key, { jwk: other.jwks.keys[0] })],
  ["a private key in its header", async () => proof({}, key, { jwk: await exportJWK(key.privateKey) })],
  ["a twin", async () => `${await proof()}, ${await proof()}`],
])("a proof with %s is refused", async (_, make) => {
  expect(await machineToken(make())).toMatchObject({ status: 400, error: "invalid_dpop_proof" });
});

test("a proof works once, and only with this realm's nonce", async () => {
  const once = await proof();
  expect((await Promise.all([1, 2, 3].map(() => machineToken(once)))).map(({ status }) => status).sort()).toEqual([
    200, 400, 400,
  ]);
  const { error, headers } = await machineToken(proof({ nonce: "made-up" }));
  expect([error, headers.get("access-control-expose-headers")]).toEqual([
    "use_dpop_nonce",
    expect.stringContaining("dpop-nonce"),
  ]);
});

test("a public client's code and refresh tokens stay with its key", async () => {
  const { code, verifier } = await native.authorize({ dpop_jkt: await calculateJwkThumbprint(key.jwks.keys[0]) });
  const redeem = { grant_type: "authorization_code", code, code_verifier: verifier };
  for (const by of [undefined, other]) expect((await asPublic(redeem, by)).error).toBe("invalid_grant");
  const refresh = { grant_type: "refresh_token", refresh_token: (await asPublic(redeem, key)).refresh_token };
  for (const by of [undefined, other]) expect((await asPublic(refresh, by)).error).toBe("invalid_grant");
  expect(decodeJwt((await asPublic(refresh, key)).access_token)).toHaveProperty("cnf.jkt");
});

test("an exchange is no way around the key", async () => {
  const grant_type = "urn:ietf:params:oauth:grant-type:token-exchange";
  for (const id of ["partner", "worker", BILLING])
    await realm.patch("clients", id, {
      grantTypes: ["client_credentials", grant_type],
      serviceAccount: "worker",
      apps: ["billing"],
    });
  const subject = {
    subject_token: (await machineToken(proof())).access_token,
    subject_token_type: "urn:ietf:params:oauth:token-type:access_token",
  };
  const statusFor = async (id, more = {}) =>
    (await native.post("token", { grant_type, ...subject }, { ...basic(id), ...more })).status;
  expect([
    await statusFor("partner"),
    await statusFor("worker"),
    await statusFor("worker", { dpop: await proof() }),
    await statusFor(BILLING),
  ]).toEqual([400, 400, 200, 200]);
});

test("a bound token is worthless without its key, at the admin API too", async () => {
  await realm.change("POST /clients", {
    clientId: "bound",
    secret: SECRET,
    serviceAccount: "operator",
    scopes: ["gjallar.admin"],
    requireDpop: true,
  });
  expect((await machineToken(undefined, "bound")).error).toBe("invalid_dpop_proof");
  const { access_token } = await machineToken(proof(), "bound");
  const htu = `${realm.issuer}/api/admin/users`;
  const fitting = { htm: "GET", htu, ath: createHash("sha256").update(access_token).digest("base64url") };
  const call = async (scheme, dpop) => {
    const { status, headers } = await http(`${htu}?limit=1`, {
      headers: { authorization: `${scheme} ${access_token}`, ...(dpop && { dpop: await dpop }) },
    });
    return [status, /error="(\w+)"/.exec(headers.get("www-authenticate"))?.[1]];
  };
  expect(await call("Bearer", proof(fitting))).toEqual([401, "invalid_token"]);
  for (const wrong of [undefined, proof(fitting, other), proof({ ...fitting, ath: "x" })])
    expect(await call("DPoP", wrong)).toEqual([401, "invalid_dpop_proof"]);
  expect(await call("DPoP", proof({ ...fitting, nonce: undefined }))).toEqual([401, "use_dpop_nonce"]);
  const good = await proof(fitting);
  expect([await call("DPoP", good), await call("DPoP", good)]).toEqual([
    [200, undefined],
    [401, "invalid_dpop_proof"],
  ]);
});
