import { decodeJwt } from "jose";
import { request } from "undici";
import { beforeAll, expect, test } from "vitest";
import { cleanUpRealm } from "@/lib/maintenance/clean-up";
import { AMPLE_DCR, createAgentRealm, publishDocument, useWebHost } from "@/lib/testing/agents";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING, CALLBACK, SHIPPING } from "@/lib/testing/manifest";

useDeployment();
const host = useWebHost();
let realm;
beforeAll(async () => {
  realm = await createAgentRealm();
});

const WAYS = {
  registration: async (place, fields = {}) => (await place.register(fields)).body.client_id,
  document: async (_, fields = {}) => publishDocument(host, fields).url,
};
const errorOf = async (asking) => (await asking).page.url.searchParams.get("error");
const lifetimeOf = ({ access_token }) => decodeJwt(access_token).exp - decodeJwt(access_token).iat;

test.each(Object.keys(WAYS))("a client by %s reaches only what has opted in", async (way) => {
  const id = await WAYS[way](realm);
  for (const [params, error] of [
    [{ resource: SHIPPING }, "invalid_target"],
    [{ resource: [BILLING, SHIPPING] }, "invalid_target"],
    [{ resource: realm.issuer }, "invalid_target"],
    [{ resource: undefined, scope: "openid" }, "invalid_target"],
    [{ scope: "billing shipping" }, "invalid_scope"],
    [{ scope: "openid gjallar.admin" }, "invalid_scope"],
    [{ code_challenge: undefined, code_challenge_method: undefined }, "invalid_request"],
    [{ prompt: "none" }, "consent_required"],
  ])
    expect(await errorOf(realm.ask(id, params)), JSON.stringify(params)).toBe(error);

  const { app, refresh_token } = await realm.connect(id, { resource: undefined, scope: "openid billing" });
  await expect(app.refresh(refresh_token, { resource: SHIPPING })).rejects.toMatchObject({ error: "invalid_target" });
  await expect(app.refresh(refresh_token, { scope: "openid" })).rejects.toMatchObject({ error: "invalid_target" });
});

test("a document's scope is a limit, but for offline_access, and a registration's is only its default", async () => {
  const [byDocument, registered] = [
    await WAYS.document(realm, { scope: "billing" }),
    await WAYS.registration(realm, { scope: "billing" }),
  ];
  expect(await errorOf(realm.ask(byDocument, { scope: "billing email" }))).toBe("invalid_scope");
  expect((await realm.connect(byDocument, { scope: "billing offline_access" })).scope).toBe("billing offline_access");
  expect((await realm.connect(registered, { scope: "billing email" })).scope).toBe("billing email");
});

test("a yes counts only for what the page has shown", async () => {
  const own = await createAgentRealm();
  await own.change("POST /scopes", {
    name: "erase",
    description: "Erase invoices",
    resources: [BILLING],
    allowDynamicClients: true,
  });
  const { body } = await own.register({ scope: "billing" });
  const { page } = await own.ask(body.client_id, { scope: undefined });
  expect(page.text).not.toContain("Erase invoices");
  await own.send("PUT", body.registration_client_uri, { ...body, scope: undefined }, body.registration_access_token);
  expect((await own.browser.submit(page, { decision: "allow" })).text).toContain("Erase invoices");
  expect(await own.query("select from grants")).toEqual([]);
});

test("a realm can close a built-in scope", async () => {
  const own = await createAgentRealm({ dcr: { ...AMPLE_DCR, closedScopes: ["groups"] } });
  expect(await errorOf(own.ask(await WAYS.registration(own), { scope: "billing groups" }))).toBe("invalid_scope");
  expect((await own.app("web")).server.scopes_supported).not.toContain("groups");
});

test.each([
  [{}, { mode: "admin" }],
  [{}, { requireApproval: true }],
  [{ mode: "disabled" }, { mode: "open" }],
])("with the realm at %j and the app at %j, a client of the realm's does not reach the app", async (ofRealm, dcr) => {
  const own = await createAgentRealm();
  const id = await WAYS.registration(own);
  await own.set({ dcr: ofRealm });
  await own.patch("apps", "billing", { settings: { dcr } });
  expect(await errorOf(own.ask(id))).toBe("invalid_target");
});

test("consent is asked every time, and says what is known of the client", async () => {
  const { url } = publishDocument(host, { client_name: "<b>Notes</b>", redirect_uris: ["http://127.0.0.1/cb"] });
  await realm.connect(url, { redirect_uri: "http://127.0.0.1:5000/cb" });
  const { consent } = await realm.connect(url, { redirect_uri: "http://127.0.0.1:5000/cb" });
  for (const words of [
    "<b>Notes</b>",
    "Unverified",
    new URL(url).host,
    "127.0.0.1:5000",
    "a program on this device",
    "Billing API",
    "Work with your invoices",
  ])
    expect(consent.text).toContain(words);
  expect(consent.html).not.toContain("<b>Notes");

  const { page } = await realm.ask(await WAYS.registration(realm));
  expect(page.text).toMatch(/Unverified.*registered itself.*return to app.example.test/s);
  expect(page.text).not.toContain("a program on this device");
});

test("a scope of no app and no API is open until it is closed or gains one", async () => {
  const isOpen = async (route, body) => (await realm.change(route, body)).allowDynamicClients;
  expect(await isOpen("POST /scopes", { id: "wide", name: "wide" })).toBe(true);
  expect(await isOpen("PATCH /scopes/wide", { resources: [BILLING] })).toBe(false);
  expect(await isOpen("POST /scopes", { name: "closed", allowDynamicClients: false })).toBe(false);
  expect(await isOpen("POST /scopes", { name: "of-app", app: "billing" })).toBe(false);
});

test.each([
  ["registration", "dcr", { mode: "disabled" }],
  ["document", "cimd", { enabled: false }],
])("tokens by %s follow the realm's and the app's settings, and each opt-in", async (way, section, off) => {
  const own = await createAgentRealm();
  const first = await own.connect(await WAYS[way](own));
  let tokens = first;
  const refresh = async () => {
    tokens = await first.app.refresh(tokens.refresh_token);
    return tokens;
  };
  const daysLeft = async () =>
    Number(
      (
        await own.query(
          "select round(extract(epoch from expires_at - now()) / 86400) as days from refresh_tokens where spent_at is null",
        )
      )[0].days,
    );
  expect([lifetimeOf(first), await daysLeft()]).toEqual([900, 7]);

  await own.set({ [section]: { accessTokenMinutes: 5 } });
  await own.patch("apps", "billing", { settings: { [section]: { refreshTokenDays: 2 } } });
  expect([lifetimeOf(await refresh()), await daysLeft()]).toEqual([300, 2]);

  await own.patch("scopes", "billing", { allowDynamicClients: false });
  expect((await refresh()).scope).toBeUndefined();
  await own.patch("apis", BILLING, { allowDynamicClients: false });
  await expect(refresh()).rejects.toMatchObject({ error: "invalid_grant" });
  await own.patch("apis", BILLING, { allowDynamicClients: true });
  await own.patch("apps", "billing", { settings: { [section]: off } });
  await expect(refresh()).rejects.toMatchObject({ error: "invalid_grant" });
});

test("an app can open registration on its subdomain, for its own APIs alone", async () => {
  const own = await createAgentRealm({ dcr: { mode: "initial_access_token" } });
  await own.patch("apis", SHIPPING, { allowDynamicClients: true });
  await own.patch("apps", "billing", {
    subdomain: "pay",
    settings: { dcr: { ...AMPLE_DCR, reservedNames: ["Billing"] } },
  });
  const origin = own.issuer.replace("//", "//pay.");
  expect((await own.send("GET", `${origin}/.well-known/openid-configuration`)).body.registration_endpoint).toBe(
    `${origin}/connect/register`,
  );
  expect((await own.register()).status).toBe(401);
  expect((await own.register({ client_name: "Billing bot" }, undefined, origin)).status).toBe(400);
  const { client_id } = (await own.register({}, undefined, origin)).body;
  expect(await own.connect(client_id)).toHaveProperty("access_token");
  expect(await errorOf(own.ask(client_id, { resource: SHIPPING, scope: "openid" }))).toBe("invalid_target");
});

test("manifests leave dynamic clients alone, and an admin can only disable or delete one", async () => {
  const id = await WAYS.registration(realm);
  const { app, refresh_token } = await realm.connect(id);
  const manifest = await realm.change("GET /manifest");
  expect(JSON.stringify(manifest)).not.toMatch(/dcr_|agent.localhost/);
  const pruning = await realm.change("POST /manifest/apply", { manifest, prune: true });
  expect(pruning.changes).toEqual([]);
  const path = `/clients/${await realm.idOf("clients", id)}`;
  for (const [route, body] of [[`PATCH ${path}`, { consent: "implicit" }], [`POST ${path}/secret`]])
    expect((await realm.admin(route, body)).body.code).toBe("protected");
  await realm.change(`PATCH ${path}`, { isActive: false });
  await expect(app.refresh(refresh_token)).rejects.toMatchObject({ status: 401 });
});

test("the first use is recorded once, and clients that go unused are deleted", async () => {
  const own = await createAgentRealm();
  const [used, unused] = [await WAYS.registration(own), await WAYS.registration(own)];
  await own.age("clients", "created_at", "91 days");
  await own.connect(used);
  await own.age("clients", "last_used_at", "89 days");
  await own.connect(used);
  expect((await own.events("dcr.first_used")).map(({ metadata }) => metadata.name)).toEqual([used]);

  await cleanUpRealm.run({ slug: own.slug });
  expect((await own.events("dcr.garbage_collected")).map(({ metadata }) => metadata)).toMatchObject([
    { name: unused, unusedDays: 90 },
  ]);
  expect((await own.change("GET /clients?origin=registration")).items).toMatchObject([
    { clientId: used, lastUsedAt: expect.any(String), registration: { ip: "127.0.0.1", mode: "open" } },
  ]);
  expect((await own.change("GET /clients?origin=admin")).items).toHaveLength(7);
});

test("one operation protects an MCP server, or changes nothing", async () => {
  const own = await createAgentRealm({});
  const input = {
    url: "https://mcp.example.test/mcp",
    displayName: "Notes",
    scope: "notes",
    enableDcr: true,
    enableCimd: true,
  };
  expect((await own.admin("POST /mcp-servers", { ...input, scope: "billing" })).body.errors).toMatchObject([
    { field: "scope" },
  ]);
  expect(await own.dump()).not.toContain("mcp.example.test");

  const { id } = await own.change("POST /mcp-servers", input);
  expect(await own.change(`GET /apis/${id}/resource-metadata`)).toMatchObject({
    url: "https://mcp.example.test/.well-known/oauth-protected-resource/mcp",
    metadata: { resource: input.url, authorization_servers: [own.issuer], scopes_supported: ["notes"] },
    openTo: ["registration", "document"],
  });
  const { access_token } = await own.connect(await WAYS.registration(own), { resource: input.url, scope: undefined });
  expect(decodeJwt(access_token)).toMatchObject({ aud: input.url, scope: "notes" });
});

test("an MCP server is deleted and protected again, under its own URL or a corrected one", async () => {
  const protect = (url, scope = "wiki") => realm.admin("POST /mcp-servers", { url, displayName: "Wiki", scope });
  const [wrong, right] = ["https://wiki.example.tset/mcp", "https://wiki.example.test/mcp"];
  let { id, scopeId } = (await protect(wrong)).body;
  expect((await protect(wrong, "other")).body.detail).toContain('The API "Wiki" has this URL already.');
  for (const url of [wrong, right]) {
    await realm.change(`DELETE /apis/${id}?confirm=true`);
    expect(await realm.change(`GET /scopes/${scopeId}`)).toMatchObject({ resources: [], allowDynamicClients: false });
    const again = await protect(url);
    expect([again.status, again.body.scopeId]).toEqual([201, scopeId]);
    ({ id } = again.body);
  }
  const { access_token } = await realm.connect(await WAYS.registration(realm), { resource: right, scope: "wiki" });
  expect(decodeJwt(access_token)).toMatchObject({ aud: right, scope: "wiki" });

  await realm.change("POST /scopes", { name: "calendar", allowDynamicClients: false });
  for (const taken of ["calendar", "wiki", "openid"])
    expect((await protect(wrong, taken)).body).toMatchObject({ code: "already_exists", errors: [{ field: "scope" }] });
});

test("an error does not take a browser to a stranger's site unseen", async () => {
  const app = await realm.app(
    (await realm.register({ redirect_uris: [CALLBACK, "http://127.0.0.1/back"] })).body.client_id,
  );
  // Unlike fetch, this sends the header as it is given.
  const navigate = async (params) => {
    const { url } = await app.request({ response_type: "token", state: "kept", ...params });
    const { statusCode, headers, body } = await request(url.replace(/\w+\.localhost/, "127.0.0.1"), {
      headers: { host: new URL(url).host, "sec-fetch-mode": "navigate" },
    });
    return { statusCode, location: headers.location, html: await body.text() };
  };
  const page = await navigate({});
  expect(page).toMatchObject({ statusCode: 400, location: undefined });
  expect(page.html).toMatch(
    /href="https:\/\/app.example.test\/callback\?error=unsupported_response_type.+state=kept.+Continue to app.example.test/,
  );
  expect((await navigate({ redirect_uri: "http://127.0.0.1/back" })).location).toContain(
    "error=unsupported_response_type",
  );
  expect((await navigate({ client_id: "web" })).location).toContain("error=unsupported_response_type");
});

test.each([{ response_types: ["code", "token"] }, { redirect_uris: ["http://anything.localhost/back"] }])(
  "%j is refused, and recorded with the client's name",
  async (fields) => {
    expect((await realm.register({ ...fields, client_name: "Refused one" })).status).toBe(400);
    expect((await realm.events("dcr.rejected"))[0].metadata).toMatchObject({
      clientName: "Refused one",
      reason: expect.stringContaining(Object.keys(fields)[0]),
    });
  },
);
