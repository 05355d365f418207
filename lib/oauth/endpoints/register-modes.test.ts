import * as oauth from "oauth4webapi";
import { beforeAll, describe, expect, test } from "vitest";
import { AMPLE_DCR, createAgentRealm, newKey } from "@/lib/testing/agents";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING, CALLBACK, SHIPPING } from "@/lib/testing/manifest";

useDeployment();

let realm;
beforeAll(async () => {
  realm = await createAgentRealm({ dcr: { ...AMPLE_DCR, reservedNames: ["Acme"] } });
});

describe("with initial access tokens", () => {
  let own;
  beforeAll(async () => {
    own = await createAgentRealm({ dcr: { ...AMPLE_DCR, mode: "initial_access_token" } });
  });
  const mint = (fields = {}) => own.change("POST /initial-access-tokens", { name: "Partner", ...fields });

  test("a client may have a secret or keys", async () => {
    const { token } = await mint();
    const { body } = await own.register({}, token);
    expect(body).toMatchObject({ token_endpoint_auth_method: "client_secret_basic", client_secret_expires_at: 0 });
    expect(await own.connect(body.client_id, {}, oauth.ClientSecretBasic(body.client_secret))).toHaveProperty(
      "access_token",
    );
    await expect(own.connect(body.client_id)).rejects.toMatchObject({ status: 401 });

    const { jwks, auth } = await newKey();
    const { client_id } = (await own.register({ token_endpoint_auth_method: "private_key_jwt", jwks }, token)).body;
    expect(await own.connect(client_id, {}, auth)).toHaveProperty("access_token");
    expect(await own.dump()).not.toMatch(new RegExp(`${token}|${body.client_secret}`));
  });

  test("its limits hold, for later updates too", async () => {
    const { token } = await mint({
      scopes: ["billing"],
      redirectUris: ["https://app.example.test/agents/*", "http://127.0.0.1/*"],
    });
    expect((await own.register({ redirect_uris: ["http://127.0.0.1:33418/"] }, token)).status).toBe(201);
    const redirect_uris = ["https://app.example.test/agents/1"];
    for (const uri of [
      CALLBACK,
      "https://app.example.test/agents/../x",
      "https://app.example.test/agents/..%2Fx",
      "https://app.example.test.evil.test/agents/1",
    ])
      expect((await own.register({ redirect_uris: [uri] }, token)).body.error, uri).toBe("invalid_redirect_uri");
    const { body } = await own.register({ redirect_uris, scope: "email" }, token);
    const asked = await own.ask(body.client_id, { redirect_uri: redirect_uris[0], scope: "email" });
    expect(asked.page.url.searchParams.get("error")).toBe("invalid_scope");
    const put = (fields) =>
      own.send("PUT", body.registration_client_uri, { ...body, ...fields }, body.registration_access_token);
    expect((await put({ scope: "billing email" })).body.scope).toBe("billing");
    expect((await put({ redirect_uris: [CALLBACK] })).body.error).toBe("invalid_redirect_uri");
    expect((await own.admin("POST /initial-access-tokens", { name: "x", redirectUris: ["https://app*"] })).status).toBe(
      400,
    );
  });

  test("a limit on scopes is one on APIs too, however they are asked for", async () => {
    const scopeless = "https://payroll.example.test";
    for (const audience of [SHIPPING, scopeless]) await own.patch("apis", audience, { allowDynamicClients: true });
    await own.patch("scopes", "shipping", { allowDynamicClients: true });
    async function reachedWith(scopes) {
      const { client_id } = (await own.register({ token_endpoint_auth_method: "none" }, (await mint({ scopes })).token))
        .body;
      const errors = [];
      for (const resource of [BILLING, SHIPPING, scopeless])
        errors.push((await own.ask(client_id, { scope: "openid", resource })).page.url.searchParams.get("error"));
      return errors;
    }
    expect(await reachedWith(["openid", "billing"])).toEqual([null, "invalid_target", "invalid_target"]);
    expect(await reachedWith(["openid"])).toEqual(["invalid_target", "invalid_target", null]);
    expect(await reachedWith([])).toEqual([null, null, null]);
  });

  test("one that is missing, used up, revoked, expired or another realm's is refused", async () => {
    const [once, revoked, expired] = [await mint({ maxUses: 1 }), await mint(), await mint({ expiresInDays: 1 })];
    const racing = await Promise.all([1, 2, 3].map(() => own.register({}, once.token)));
    expect(racing.map(({ status }) => status).sort()).toEqual([201, 401, 401]);
    await own.change(`DELETE /initial-access-tokens/${revoked.id}`);
    await own.age("initial_access_tokens", "expires_at", "25 hours");
    const foreign = await realm.change("POST /initial-access-tokens", { name: "Elsewhere" });
    for (const { token } of [{}, revoked, expired, foreign])
      expect(await own.register({}, token)).toMatchObject({ status: 401, body: { error: "invalid_token" } });
  });
});

test("in the admin mode it takes the admin scope and the permission", async () => {
  const own = await createAgentRealm({ dcr: { mode: "admin" } });
  await own.patch("clients", "worker", { scopes: ["gjallar.admin"] });
  const statusWith = async (client, scope) =>
    (await own.register({}, (await (await own.app(client)).machineToken({ scope })).access_token)).status;
  expect((await own.register()).status).toBe(401);
  expect(await statusWith("operator", "billing")).toBe(403);
  expect(await statusWith("worker", "gjallar.admin")).toBe(403);
  expect(await statusWith("operator", "gjallar.admin")).toBe(201);
});
