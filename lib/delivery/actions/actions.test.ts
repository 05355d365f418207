import { decodeJwt } from "jose";
import { afterEach, beforeAll, expect, test } from "vitest";
import { createAgentRealm, publishDocument, useWebHost } from "@/lib/testing/agents";
import { useDeployment } from "@/lib/testing/deployment";
import { eventsOf } from "@/lib/testing/factors";
import { codeIn, mailTo, newestTo } from "@/lib/testing/mail";
import { BILLING, CALLBACK, SHIPPING } from "@/lib/testing/manifest";
import { newOrganization } from "@/lib/testing/organizations";
import { adminClient } from "@/lib/testing/realm";
import { HOOK_SECRET, receiverOn } from "@/lib/testing/receiver";

useDeployment();
const host = useWebHost();
const SCOPE = "openid billing roles permissions";
let realm, web;
beforeAll(async () => {
  realm = await createAgentRealm();
  web = await realm.app("web");
});
afterEach(async () => {
  await realm.query("delete from actions");
  await realm.set({ actions: { allowOverrides: true } });
  await realm.set({ actions: { allowOverrides: false } });
});

const allow = (more = {}) => ({ body: { decision: "allow", ...more } });
const signIn = (scope = SCOPE) => web.signIn({ scope }, { browser: realm.browser });
const dropped = async () =>
  (await realm.events("action.verdict_dropped")).map(({ metadata }) => [metadata.reason, metadata.dropped]);

async function addAction(answer, fields = {}) {
  const receiver = receiverOn(host, answer);
  const { id } = await realm.change("POST /actions", {
    name: "a",
    trigger: "pre_token_mint",
    url: receiver.url,
    secret: HOOK_SECRET,
    ...fields,
  });
  const path = `/actions/${id}`;
  return { ...receiver, path, log: async () => (await realm.change(`GET ${path}/invocations`)).items };
}

test("it is told about the token, while nothing is locked, and adds claims but no reserved ones", async () => {
  const open = [];
  const action = await addAction(async () => {
    open.push(
      ...(await realm.query(
        `select from pg_locks l join pg_database d on d.oid = l.database
          where datname = current_database() and relation in ('grants'::regclass, 'authorization_codes'::regclass)`,
      )),
    );
    return allow({
      claims: { tier: "gold", sub: "admin", scope: "gjallar.admin", act: {} },
      id_token_claims: { theme: "dark", email_verified: false },
    });
  });
  const { access_token, claims } = await signIn();
  const sub = await realm.idOf("users", "user1");
  expect(action.bodies()).toMatchObject([
    {
      ...{ trigger: "pre_token_mint", realm: realm.slug, grant_type: "authorization_code", client: { id: "web" } },
      user: { id: sub, email: "user1@example.test", email_verified: true },
      session: { id: claims.sid },
      token: {
        token_type: "user",
        roles: ["Clerk"],
        permissions: ["invoice:read"],
        audiences: [BILLING],
        ttl_seconds: 900,
      },
    },
  ]);
  expect(open).toEqual([]);
  expect(decodeJwt(access_token)).toMatchObject({ tier: "gold", sub, scope: SCOPE });
  expect([claims.theme, claims.tier, claims.email_verified]).toEqual(["dark", undefined, undefined]);
  expect(await web.introspect(access_token)).toMatchObject({ tier: "gold" });
  expect((await dropped()).slice(0, 2)).toEqual([
    ["reserved_claim", ["email_verified"]],
    ["reserved_claim", ["sub", "scope", "act"]],
  ]);
  expect(decodeJwt((await (await realm.app("worker")).machineToken()).access_token).tier).toBe("gold");
  expect(await action.log()).toMatchObject([
    { status: "ok", clientId: "worker" },
    { status: "ok", userId: sub },
  ]);
});

test("the token preview asks it as a test, and reports what it drops, denies or fails at", async () => {
  const action = await addAction(allow({ claims: { tier: "gold", sub: "admin" } }));
  const asked = { userId: await realm.idOf("users", "user1"), clientId: "web", scopes: SCOPE.split(" ") };
  const preview = (more = {}) => realm.change("POST /access/token-preview", { ...asked, ...more });
  expect(await preview()).toMatchObject({
    accessToken: { tier: "gold", sub: asked.userId },
    warnings: ["The action a sets sub, which is ignored (reserved_claim)."],
  });
  expect((await preview({ runsActions: false })).accessToken.tier).toBeUndefined();
  expect(action.bodies()).toMatchObject([{ test: true, user: { id: asked.userId } }]);

  action.answer({ body: { decision: "deny", reason: "Unpaid." } });
  expect((await preview()).warnings).toEqual(["The action a denies this, so no token would be issued. Unpaid."]);
  action.answer({ status: 500 });
  expect((await preview()).warnings).toEqual([expect.stringContaining("has failed, so no token would be issued")]);
  expect((await realm.change(`GET ${action.path}`)).failingSince).toBeNull();
});

test("overrides need the realm's switch, drop unknown names, and show alike everywhere", async () => {
  const action = await addAction(allow({ override_roles: ["Controller", "System Admin", "Nobody"] }));
  const blockIn = (claims) => claims.resource_access[BILLING];
  expect(blockIn(decodeJwt((await signIn()).access_token)).roles).toEqual(["Clerk"]);
  expect((await dropped())[0][0]).toBe("overrides_disabled");

  await realm.set({ actions: { allowOverrides: true } });
  const { access_token, refresh_token } = await signIn();
  for (const claims of [decodeJwt(access_token), await web.userinfo(access_token), await web.introspect(access_token)])
    expect(blockIn(claims)).toEqual({ roles: ["Controller"], permissions: ["invoice:read", "invoice:write"] });
  expect((await dropped())[0]).toEqual(["unknown_slug", ["System Admin", "Nobody"]]);

  action.answer(allow({ override_permissions: ["invoice:write", "report:read", "invoice:write"] }));
  expect(blockIn(decodeJwt((await web.refresh(refresh_token)).access_token))).toEqual({
    roles: ["Clerk"],
    permissions: ["invoice:write"],
  });
});

test("an override opens nothing in the console", async () => {
  await realm.set({ actions: { allowOverrides: true } });
  await realm.patch("clients", "partner", {
    consent: "implicit",
    scopes: ["openid", "roles", "permissions", "gjallar.admin"],
  });
  await addAction(allow({ override_roles: ["System Admin"], override_permissions: ["realm:admin", "user:read"] }));
  const { access_token } = await (await realm.app("partner")).signIn(
    { scope: "openid roles permissions gjallar.admin" },
    { browser: realm.browser },
  );
  expect((await adminClient(realm.issuer, { authorization: `Bearer ${access_token}` })("GET /users")).status).toBe(403);
});

test("a user who is signed out while the action runs gets no tokens", async () => {
  const user = await realm.newUser();
  await addAction(() => realm.change(`DELETE /users/${user.id}/sessions`).then(() => allow()));
  await expect(web.signIn({}, { username: user.userName })).rejects.toMatchObject({ error: "invalid_grant" });
});

test("a denial spends nothing, and stops the actions after it", async () => {
  const { refresh_token } = await signIn();
  const flow = await web.authorize({}, { browser: realm.browser });
  const [first, second] = [
    await addAction({ body: { decision: "deny", reason: "Unpaid\0", claims: 7 } }),
    await addAction(allow(), { name: "b" }),
  ];
  for (const attempt of [() => web.redeem(flow), () => web.refresh(refresh_token)])
    await expect(attempt()).rejects.toMatchObject({ error: "access_denied", error_description: "Unpaid " });
  expect(second.requests()).toEqual([]);
  first.answer(allow());
  expect([await web.redeem(flow), await web.refresh(refresh_token)]).toMatchObject([
    { token_type: "bearer" },
    { token_type: "bearer" },
  ]);
});

test.each([
  [{ status: 500 }, "error"],
  [{ body: "<html>" }, "error"],
  [{ body: { decision: "maybe" } }, "error"],
  [allow({ claims: { big: "x".repeat(5000) } }), "error"],
  [() => new Promise(() => {}), "timeout"],
])("failure %# refuses the token if the action fails closed, and not if open", async (answer, status) => {
  const action = await addAction(answer, status === "timeout" ? { timeoutMs: 200 } : {});
  expect(
    await web.post(
      "token",
      { grant_type: "client_credentials" },
      { authorization: `Basic ${btoa("worker:a-client-secret-of-unguessable-length")}` },
    ),
  ).toMatchObject({ status: 503, error: "temporarily_unavailable" });
  await realm.change(`PATCH ${action.path}`, { failMode: "open" });
  expect(await signIn()).toHaveProperty("access_token");
  expect(await realm.change(`POST ${action.path}/test`)).toMatchObject({ status });
  expect(await action.log()).toMatchObject([{ status, isTest: true }, { status }, { status }]);
});

test.each([
  ["open", false, /turned off/],
  ["closed", true, /being refused/],
])("after five minutes of failures, one that fails %s trips its kill switch", async (failMode, isActive, words) => {
  const admin = await realm.newUser();
  await realm.change(`POST /groups/${await realm.idOf("groups", "Administrators")}/members`, { principalId: admin.id });
  const action = await addAction({ status: 502 }, { failMode });
  const attempt = async () => (await realm.app("worker")).machineToken().catch(() => {});
  for (const _ of [1, 2, 3]) await attempt();
  expect(await realm.change(`GET ${action.path}`)).toMatchObject({ isActive: true, trippedAt: null });
  await realm.age("actions", "failing_since", "5 minutes");
  for (const _ of [1, 2]) await attempt();
  expect(await realm.change(`GET ${action.path}`)).toMatchObject({ isActive, trippedAt: expect.any(String) });
  expect(action.requests()).toHaveLength(isActive ? 5 : 4);
  expect((await mailTo(admin.email, /keeps failing/)).text).toMatch(words);
});

test("a native sign-in is no success if the action denies it, or the member is suspended while it runs", async () => {
  await realm.set({ nativeGrants: { enabled: true } });
  await realm.change("POST /clients", { clientId: "phone", grantTypes: ["urn:gjallar:otp"], scopes: ["openid"] });
  const { boss, slug } = await newOrganization(realm, { boss: "owner" });
  async function signInNatively() {
    await realm.browser.json(`${realm.issuer}/api/account/native/otp/request`, {
      email: boss.email,
      clientId: "phone",
    });
    const proof = { username: boss.email, otp_code: codeIn(await newestTo(boss.email)), organization: slug };
    return web.post("token", { grant_type: "urn:gjallar:otp", client_id: "phone", scope: "openid", ...proof }, {});
  }
  const action = await addAction({ body: { decision: "deny", reason: "Unpaid" } });
  expect((await signInNatively()).error).toBe("access_denied");
  action.answer(() =>
    realm.query(`update members set status = 'suspended' where user_id = '${boss.id}'`).then(() => allow()),
  );
  expect((await signInNatively()).error_code).toBe("not_a_member");
  const attempts = await eventsOf(realm, "auth.signin_attempt", boss);
  expect(attempts.map(({ metadata }) => metadata.outcome)).toEqual(["refused_for_app", "refused_for_app"]);
});

test("an action refuses or trims a dynamic client, and cannot add to it", async () => {
  const redirect_uris = [CALLBACK, "http://127.0.0.1/cb"];
  const action = await addAction(
    allow({
      redirect_uris: [CALLBACK, "https://added.example.test/"],
      grant_types: ["authorization_code", "client_credentials"],
      scopes: ["billing"],
    }),
    { trigger: "dynamic_client" },
  );
  const { body } = await realm.register({ redirect_uris });
  expect(body).toMatchObject({ redirect_uris: [CALLBACK], grant_types: ["authorization_code"], scope: "billing" });
  const { url } = publishDocument(host, { redirect_uris });
  await realm.patch("apis", SHIPPING, { allowDynamicClients: true });
  for (const id of [body.client_id, url]) {
    expect((await realm.ask(id, { resource: SHIPPING })).page.url.searchParams.get("error")).toBe("invalid_target");
    expect((await realm.ask(id, { redirect_uri: redirect_uris[1] })).page.status).toBe(400);
    expect((await realm.ask(id, { scope: "billing email" })).page.url.searchParams.get("error")).toBe("invalid_scope");
    expect(await realm.connect(id)).not.toHaveProperty("refresh_token");
  }
  expect(action.bodies()).toMatchObject([
    { source: "registration", client: { redirect_uris } },
    { source: "document", client: { client_id: url } },
  ]);

  action.answer({ body: { decision: "deny", reason: "Not on our list" } });
  expect((await realm.register()).body).toEqual({
    error: "invalid_client_metadata",
    error_description: "Not on our list",
  });
  expect((await realm.ask(publishDocument(host).url)).page.text).toContain("Not on our list");
  action.answer({ status: 500 });
  expect((await realm.register()).status).toBe(503);
});
