import { decodeJwt } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { realmBySlug } from "@/lib/realms/resolve";
import { http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING, SECRET } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";
import { signJwt } from "./jwt";

useDeployment();
let realm, web, api;
beforeAll(async () => {
  realm = await createTestRealm();
  [web, api] = [await realm.app("web"), await realm.app(BILLING)];
});

describe.each(["web", "opaque"])("an access token of the client %s", (clientId) => {
  let app;
  beforeAll(async () => {
    app = await realm.app(clientId);
  });

  test("gives the same roles, permissions and groups everywhere", async () => {
    const { access_token } = await app.signIn({ scope: "openid billing roles permissions groups" });
    const expected = {
      resource_access: { [BILLING]: { roles: ["Clerk"], permissions: ["invoice:read"] } },
      groups: ["Sales", "Staff"],
    };
    expect(await app.userinfo(access_token)).toMatchObject(expected);
    expect(await api.introspect(access_token)).toMatchObject({
      ...expected,
      active: true,
      client_id: clientId,
      aud: BILLING,
    });
    if (clientId === "web") expect(await app.verify(access_token, BILLING)).toMatchObject(expected);
    else expect(access_token).toMatch(/^[\w-]{43}$/);
  });

  test("is shown to its own client and its audience, and to nobody else", async () => {
    const { access_token } = await app.signIn({ scope: "openid shipping" });
    expect((await app.introspect(access_token)).active).toBe(true);
    expect(await api.introspect(access_token)).toEqual({ active: false });
    expect(await (await realm.app("partner")).introspect(access_token)).toEqual({ active: false });
    expect((await app.post("introspect", { token: access_token, client_id: "native" }, {})).status).toBe(401);
  });

  test("can be revoked alone, or with its refresh token", async () => {
    const first = await app.signIn();
    await app.revoke(first.access_token);
    await expect(app.userinfo(first.access_token)).rejects.toMatchObject({ status: 401 });

    const second = await app.refresh(first.refresh_token);
    expect((await app.introspect(second.refresh_token)).active).toBe(true);
    expect((await app.introspect(first.refresh_token)).active).toBe(false);
    await app.revoke(second.refresh_token);
    expect((await app.introspect(second.access_token)).active).toBe(false);
    await expect(app.refresh(second.refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
  });

  test("cannot be revoked by another client", async () => {
    const { access_token, refresh_token } = await app.signIn();
    const native = await realm.app("native");
    for (const token of [access_token, refresh_token])
      await expect(native.revoke(token)).rejects.toMatchObject({ status: 400 });
    expect((await app.introspect(access_token)).active).toBe(true);
  });
});

test("revoking what is unknown is no error, and a machine token can be revoked", async () => {
  const worker = await realm.app("worker");
  await worker.revoke("never-issued");
  const { access_token } = await worker.machineToken();
  await worker.revoke(access_token);
  expect((await api.introspect(access_token)).active).toBe(false);
});

test("userinfo releases what the scopes name, truthfully and without nulls", async () => {
  const who = async (scope) => web.userinfo((await web.signIn({ scope }, { username: "user2" })).access_token);
  const sub = await realm.idOf("users", "user2");
  expect(await who("openid")).toEqual({ sub });
  expect(await who("openid email")).toEqual({ sub, email: "user2@example.test", email_verified: false });
  expect(await who("openid profile")).toEqual({
    sub,
    name: "user2",
    preferred_username: "user2",
    updated_at: expect.any(Number),
  });
  expect(await who("openid billing roles")).toEqual({ sub, resource_access: { [BILLING]: { roles: [] } } });
});

test("userinfo takes the token in the header or a form, but not in the URL", async () => {
  const { access_token } = await web.signIn();
  const header = { authorization: `bearer ${access_token}` };
  expect((await web.post("userinfo", {}, header)).status).toBe(200);
  expect((await web.post("userinfo", { access_token }, {})).status).toBe(200);
  expect((await web.post("userinfo", { access_token }, header)).status).toBe(400);
  const inUrl = await http(`${web.server.userinfo_endpoint}?access_token=${access_token}`);
  expect([inUrl.status, inUrl.headers.get("www-authenticate")]).toEqual([401, "Bearer"]);
});

test("userinfo needs a user's token with openid", async () => {
  const tokens = [
    await web.signIn({ scope: "billing", nonce: undefined }),
    await (await realm.app("worker")).machineToken(),
  ];
  for (const { access_token } of tokens) {
    await expect(web.userinfo(access_token)).rejects.toMatchObject({
      status: 403,
      cause: [{ parameters: { error: "insufficient_scope" } }],
    });
  }
});

test("nothing else passes as an access token", async () => {
  const { access_token, id_token, refresh_token } = await web.signIn();
  const [header, , signature] = access_token.split(".");
  const claims = decodeJwt(access_token);
  const part = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
  const signed = async (changes) =>
    signJwt((await realmBySlug(realm.slug)).keys.signing.RS256, "at+jwt", { ...claims, ...changes });
  expect(await web.userinfo(await signed({}))).toHaveProperty("sub");

  const impostors = [
    id_token,
    refresh_token,
    `${part({ alg: "none" })}.${part(claims)}.`,
    `${header}.${part({ ...claims, scope: "openid gjallar.admin" })}.${signature}`,
    await signed({ exp: claims.iat - 1 }),
    await signed({ iss: "http://other.localhost" }),
    "..",
  ];
  for (const token of impostors) await expect(web.userinfo(token)).rejects.toMatchObject({ status: 401 });
});

test("tokens end with their user, and with their client, even if its id is registered again", async () => {
  const { access_token } = await web.signIn({ scope: "openid billing" }, { username: "user2" });
  await realm.change(`DELETE /users/${await realm.idOf("users", "user2")}`);
  expect((await api.introspect(access_token)).active).toBe(false);

  const machine = await (await realm.app("worker")).machineToken();
  await realm.change(`DELETE /clients/${await realm.idOf("clients", "worker")}`);
  expect((await api.introspect(machine.access_token)).active).toBe(false);
  await realm.change("POST /clients", { clientId: "worker", secret: SECRET, serviceAccount: "worker" });
  await realm.query("update clients set created_at = created_at + interval '3 seconds' where client_id = 'worker'");
  expect((await api.introspect(machine.access_token)).active).toBe(false);
});
