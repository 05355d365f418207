import * as oauth from "oauth4webapi";
import { beforeAll, describe, expect, test } from "vitest";
import { AMPLE_DCR, createAgentRealm, newKey, now, useWebHost } from "@/lib/testing/agents";
import { options } from "@/lib/testing/app";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING, CALLBACK, SHIPPING } from "@/lib/testing/manifest";

useDeployment();
const host = useWebHost();
let realm;
beforeAll(async () => {
  realm = await createAgentRealm({ dcr: { ...AMPLE_DCR, reservedNames: ["Acme"] } });
});

const registered = async (place) => (await place.query("select from clients where origin <> 'admin'")).length;

test("it is off by default, and then absent from discovery", async () => {
  const own = await createAgentRealm({});
  expect(await own.register()).toMatchObject({ status: 403, body: { error: "registration_not_allowed" } });
  expect(
    Object.keys((await own.app("web")).server).filter((name) => /registration|metadata_document/.test(name)),
  ).toEqual([]);
});

test("a library registers, and is left with what it can have", async () => {
  const { server } = await realm.app("web");
  const asked = {
    client_name: "Note taker",
    redirect_uris: [CALLBACK],
    scope: "billing shipping gjallar.admin nonsense",
    client_id: "web",
    consent: "implicit",
  };
  const client = await oauth.processDynamicClientRegistrationResponse(
    await oauth.dynamicClientRegistrationRequest(server, asked, options),
  );
  expect(client).toEqual({
    client_id: expect.stringMatching(/^dcr_/),
    client_id_issued_at: expect.closeTo(now(), -2),
    client_name: "Note taker",
    redirect_uris: [CALLBACK],
    grant_types: ["authorization_code", "refresh_token"],
    response_types: ["code"],
    token_endpoint_auth_method: "none",
    scope: "billing",
    registration_access_token: expect.any(String),
    registration_client_uri: `${server.registration_endpoint}/${client.client_id}`,
  });
  expect((await realm.events("dcr.registered"))[0]).toMatchObject({
    ip: "127.0.0.1",
    metadata: { name: client.client_id, clientName: "Note taker" },
  });
  expect(await realm.dump()).not.toContain(client.registration_access_token);
});

test("contacts are sent back and shown to admins, until an update leaves them out", async () => {
  const contacts = ["dev@notes.example.test", "https://notes.example.test/help"];
  const { body } = await realm.register({ contacts });
  const call = async (method, fields = undefined) =>
    (await realm.send(method, body.registration_client_uri, fields, body.registration_access_token)).body;
  const stored = await realm.change(`GET /clients/${await realm.idOf("clients", body.client_id)}`);
  expect([body.contacts, (await call("GET")).contacts, stored.registration.contacts]).toEqual([
    contacts,
    contacts,
    contacts,
  ]);
  expect(await call("PUT", { ...body, contacts: undefined })).not.toHaveProperty("contacts");
});

test("erasing a user takes their address out of a client's contacts", async () => {
  const { id, email } = await realm.newUser();
  const { body } = await realm.register({ contacts: [email.toUpperCase(), `x${email}`, `mailto:${email}`] });
  await realm.change(`DELETE /users/${id}`);
  await realm.change(`POST /users/${id}/erase`);
  const read = await realm.send("GET", body.registration_client_uri, undefined, body.registration_access_token);
  expect(read.body.contacts).toEqual([`x${email}`]);
});

/** These do not reach the event either. */
const MALFORMED_NAMES = [undefined, "x".repeat(81), "a\0b", 7];

test.each([
  [{ redirect_uris: undefined }, "invalid_redirect_uri"],
  ...[
    "http://app.example.test/",
    "javascript:alert(1)",
    "data:text/html,x",
    "file:///tmp/x",
    "microsoft-edge:https://app.example.test/",
    "x-safari-https://app.example.test/",
    "ms-msdt:/x",
    `${CALLBACK}#x`,
    "https://*.example.test/",
  ].map((uri) => [{ redirect_uris: [CALLBACK, uri] }, "invalid_redirect_uri"]),
  [{ redirect_uris: Array.from({ length: 21 }, (_, index) => CALLBACK + index) }, "invalid_redirect_uri"],
  ...[...MALFORMED_NAMES, "Cl\u0430ude", "The ａｃｍｅ bot"].map((client_name) => [
    { client_name },
    "invalid_client_metadata",
  ]),
  [{ grant_types: ["client_credentials"] }, "invalid_client_metadata"],
  [{ response_types: ["token"] }, "invalid_client_metadata"],
  ...["dev@example.test", [7], Array.from({ length: 21 }, (_, index) => `dev${index}@example.test`)].map((contacts) => [
    { contacts },
    "invalid_client_metadata",
  ]),
  [{ software_statement: "nonsense" }, "invalid_software_statement"],
])("%j is refused with %s, and nothing is stored", async (fields, error) => {
  const before = await registered(realm);
  const { status, body } = await realm.register(fields);
  expect([status, body.error]).toEqual([400, error]);
  expect(body.error_description).toContain(Object.keys(fields)[0]);
  expect(await registered(realm)).toBe(before);
  const { client_name } = { client_name: "Note taker", ...fields };
  const clientName = MALFORMED_NAMES.includes(client_name) ? undefined : client_name;
  expect((await realm.events("dcr.rejected"))[0].metadata).toEqual({
    error,
    reason: body.error_description,
    clientName,
  });
});

test.each([
  ["no JSON", "{"],
  ["a list", "[]"],
  ["deep nesting", `{"redirect_uris":["${CALLBACK}"],"jwks":${"[".repeat(30_000)}${"]".repeat(30_000)}}`],
  ["too much", JSON.stringify({ padding: "x".repeat(70_000) })],
])("a body of %s is invalid_client_metadata", async (kind, body) => {
  expect(await realm.send("POST", `${realm.issuer}/connect/register`, body)).toMatchObject({
    status: kind === "too much" ? 413 : 400,
    body: { error: "invalid_client_metadata" },
  });
});

test("an app's own scheme can be turned off, also for clients that have one", async () => {
  const own = await createAgentRealm();
  const redirect_uri = "editor://agent/callback";
  const { client_id } = (await own.register({ redirect_uris: [redirect_uri] })).body;
  await own.set({ dcr: { privateSchemes: false } });
  expect((await own.register({ redirect_uris: [redirect_uri] })).body.error).toBe("invalid_redirect_uri");
  expect((await own.ask(client_id, { redirect_uri })).page.status).toBe(400);
});

test.each(["perIpPerHour", "perRealmPerDay"])(
  "%s holds under parallel requests, and refusals do not use it up",
  async (limit) => {
    const own = await createAgentRealm({ dcr: { ...AMPLE_DCR, [limit]: 3 } });
    await own.register({ redirect_uris: [] });
    const replies = await Promise.all(Array.from({ length: 6 }, () => own.register()));
    expect(replies.map(({ status }) => status).sort()).toEqual([201, 201, 201, 429, 429, 429]);
    expect(Number(replies.find(({ status }) => status === 429).headers.get("retry-after"))).toBeGreaterThan(0);
    expect((await own.events("dcr.rate_limited")).map(({ metadata }) => metadata)).toEqual([{ limit }]);
  },
);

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

test("a client reads, replaces and deletes its own registration, and no other", async () => {
  const [{ body }, other] = [
    await realm.register({ client_uri: "https://notes.example.test" }),
    await realm.register(),
  ];
  const call = (method, fields = undefined, token = body.registration_access_token) =>
    realm.send(method, body.registration_client_uri, fields, token);
  const { app, refresh_token } = await realm.connect(body.client_id);
  expect((await call("GET")).body).toEqual(body);
  for (const method of ["GET", "DELETE"])
    expect((await call(method, undefined, other.body.registration_access_token)).status).toBe(401);

  const replacement = { client_id: body.client_id, client_name: "Renamed", redirect_uris: [`${CALLBACK}2`] };
  for (const wrong of [
    { client_id: "web" },
    { client_name: "Acme" },
    { client_secret: "mine" },
    { client_secret: { toString: 1 } },
  ])
    expect((await call("PUT", { ...replacement, ...wrong })).body.error).toBe("invalid_client_metadata");
  const replaced = (await call("PUT", replacement)).body;
  expect(replaced).toMatchObject(replacement);
  expect(replaced).not.toHaveProperty("client_uri");
  expect((await realm.ask(body.client_id)).page.status).toBe(400);

  expect((await call("DELETE")).status).toBe(204);
  expect((await call("GET")).status).toBe(401);
  await expect(app.refresh(refresh_token)).rejects.toMatchObject({ status: 401 });
});

test("with approval a client waits, and waits again after a change", async () => {
  const own = await createAgentRealm({ dcr: { ...AMPLE_DCR, requireApproval: true } });
  const { body } = await own.register();
  const isWaiting = async () => (await own.ask(body.client_id)).page.text.includes("waiting for an admin's approval");
  expect([body.approval_pending, await isWaiting()]).toEqual([true, true]);
  const [{ id }] = (await own.change("GET /clients?isPending=true")).items;
  const seen = { displayName: body.client_name, redirectUris: [CALLBACK] };
  expect((await own.admin(`POST /clients/${id}/approve`, { seen: { ...seen, displayName: "Earlier" } })).status).toBe(
    409,
  );
  await own.change(`POST /clients/${id}/approve`, { seen });
  expect(await own.connect(body.client_id)).toHaveProperty("access_token");

  const put = (fields) =>
    own.send("PUT", body.registration_client_uri, { ...body, ...fields }, body.registration_access_token);
  await put({});
  expect(await isWaiting()).toBe(false);
  await put({ redirect_uris: [CALLBACK, "https://elsewhere.example.test/"] });
  expect(await isWaiting()).toBe(true);
});

test("a software statement overrides the request, and verifies a client whose name and redirects it fixes", async () => {
  const [vendor, stranger] = [await newKey(), await newKey()];
  const iss = "https://vendor.example.test";
  await realm.set({
    dcr: { statementIssuers: [{ issuer: iss, name: "Vendor", jwksUri: host.serve("/vendor", { body: vendor.jwks }) }] },
  });
  const claims = { iss, client_name: "Acme helper", redirect_uris: [CALLBACK] };
  const register = async (statement, fields = {}) =>
    (await realm.register({ software_statement: await statement, ...fields })).body;

  const body = await register(vendor.sign(claims), { redirect_uris: ["https://elsewhere.example.test/"] });
  expect(body).toMatchObject({ client_name: "Acme helper", redirect_uris: [CALLBACK] });
  const { text } = (await realm.ask(body.client_id)).page;
  expect([text.includes("Verified by Vendor"), text.includes("Unverified")]).toEqual([true, false]);

  const own = [body.registration_client_uri, undefined, body.registration_access_token];
  expect((await realm.send("PUT", ...own.with(1, (await realm.send("GET", ...own)).body))).body).toEqual(body);

  const copied = await register(vendor.sign({ iss, client_name: "Helper" }));
  expect((await realm.ask(copied.client_id)).page.text).toContain("Unverified");
  expect((await register(stranger.sign(claims, {}))).error).toBe("invalid_software_statement");
  expect((await register(vendor.sign({ ...claims, exp: now() - 60 }))).error).toBe("invalid_software_statement");
  expect((await register(stranger.sign({ ...claims, iss: "https://other.example.test" }))).error).toBe(
    "unapproved_software_statement",
  );
  await realm.set({ dcr: { statementIssuers: [] } });
  expect((await realm.ask(body.client_id)).page.text).toContain("Unverified");
});
