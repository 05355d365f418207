import { decodeJwt, decodeProtectedHeader } from "jose";
import { beforeAll, expect, test } from "vitest";
import { http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING, CALLBACK, SHIPPING } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm, web;
beforeAll(async () => {
  realm = await createTestRealm();
  web = await realm.app("web");
});

const exchange = ({ code, verifier }) => ({
  grant_type: "authorization_code",
  code,
  redirect_uri: CALLBACK,
  code_verifier: verifier,
});
const withoutPkce = { code_challenge: undefined, code_challenge_method: undefined };

test("twenty parallel uses of one code give one winner", async () => {
  const params = exchange(await web.authorize());
  const replies = await Promise.all(Array.from({ length: 20 }, () => web.post("token", params)));
  expect(replies.map(({ status, error }) => error ?? status).sort()).toEqual([200, ...Array(19).fill("invalid_grant")]);
});

test.each(["web", "opaque"])(
  "a replay, even after the code's minute, revokes what it issued to %s",
  async (clientId) => {
    const app = await realm.app(clientId);
    const flow = await app.authorize();
    const tokens = await app.redeem(flow);
    expect((await app.introspect(tokens.access_token)).active).toBe(true);
    await realm.age("authorization_codes", "expires_at", "2 minutes");

    await expect(app.redeem(flow)).rejects.toMatchObject({ error: "invalid_grant" });
    expect(await app.introspect(tokens.access_token)).toEqual({ active: false });
    await expect(app.userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
    await expect(app.refresh(tokens.refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
    expect((await realm.events("token.reuse_detected"))[0].metadata).toEqual({ name: clientId, token: "code" });
  },
);

test("a refused request spends nothing, and revokes nothing", async () => {
  const params = exchange(await web.authorize());
  const partner = await realm.app("partner");
  const refusals = async () => [
    (await web.post("token", { ...params, code_verifier: "v".repeat(43) })).error,
    (await web.post("token", { ...params, code_verifier: undefined })).error,
    (await web.post("token", { ...params, redirect_uri: `${CALLBACK}/other` })).error,
    (await partner.post("token", params)).error,
    (await web.post("token", { ...params, client_id: "web" }, {})).error,
  ];
  const expected = ["invalid_grant", "invalid_grant", "invalid_grant", "invalid_grant", "invalid_client"];
  expect(await refusals()).toEqual(expected);
  expect((await web.post("token", { ...params, resource: BILLING })).error).toBe("invalid_target");
  expect((await http(`${web.server.token_endpoint}?${new URLSearchParams(params)}`)).status).toBe(405);

  const { status, access_token, headers } = await web.post("token", params);
  expect([status, headers.get("cache-control")]).toEqual([200, "no-store"]);
  expect(await refusals()).toEqual(expected);
  expect((await web.introspect(access_token)).active).toBe(true);
});

test("a verifier for a code that had no challenge is a downgrade", async () => {
  expect((await web.post("token", exchange(await web.authorize(withoutPkce)))).error).toBe("invalid_grant");
});

test("redirect_uri may be left out only with PKCE", async () => {
  expect((await web.post("token", { ...exchange(await web.authorize()), redirect_uri: undefined })).status).toBe(200);
  const { code } = await web.authorize(withoutPkce);
  expect((await web.post("token", { grant_type: "authorization_code", code })).error).toBe("invalid_grant");
});

test("a code is good for a minute, and not after its user is disabled", async () => {
  const late = await web.authorize();
  await realm.age("authorization_codes", "expires_at", "61 seconds");
  await expect(web.redeem(late)).rejects.toMatchObject({ error_description: "The code has expired." });

  const flow = await web.authorize({}, { username: "user2" });
  await realm.patch("users", "user2", { isActive: false });
  await expect(web.redeem(flow)).rejects.toMatchObject({ error: "invalid_grant" });
});

test("the access token is an RFC 9068 JWT for the issuer, good for 15 minutes", async () => {
  const { access_token, expires_in, claims: id } = await web.signIn();
  const claims = await web.verify(access_token, realm.issuer);
  expect(claims).toMatchObject({
    sub: id.sub,
    client_id: "web",
    scope: "openid profile email",
    sid: id.sid,
    auth_time: id.auth_time,
    amr: ["pwd"],
  });
  expect([expires_in, claims.exp - claims.iat, decodeProtectedHeader(access_token).alg]).toEqual([900, 900, "RS256"]);
});

test("the audience is the resource, else the scopes' resources; scopes of other resources stay out", async () => {
  const scope = "openid billing shipping";
  expect(decodeJwt((await web.signIn({ scope })).access_token).aud).toEqual([BILLING, SHIPPING]);
  const narrowed = await web.signIn({ scope, resource: "HTTPS://billing.example.test:443/" });
  expect(decodeJwt(narrowed.access_token)).toMatchObject({ aud: BILLING, scope: "openid billing" });

  const tokens = await web.redeem(await web.authorize({ scope, resource: [BILLING, SHIPPING] }), {
    resource: SHIPPING,
  });
  expect(decodeJwt(tokens.access_token).aud).toBe(SHIPPING);
  expect(decodeProtectedHeader(tokens.access_token)).toMatchObject({ alg: "ES256", typ: "JWT" });
  expect((await web.userinfo(tokens.access_token)).sub).toBe(tokens.claims.sub);
});

test("without openid there is no ID token, and without the grant no refresh token", async () => {
  await realm.patch("clients", "partner", { grantTypes: ["authorization_code"], consent: "implicit" });
  const tokens = await (await realm.app("partner")).signIn({ scope: "billing offline_access", nonce: undefined });
  expect([tokens.id_token, tokens.refresh_token, tokens.scope]).toEqual([
    undefined,
    undefined,
    "billing offline_access",
  ]);
});
