import { decodeJwt } from "jose";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { limitsWithin } from "@/lib/directory/organizations/policy";
import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import { countryOf } from "@/lib/signin/risk/sources";
import { Browser, http } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { addPasskey, createPasskeyOn, eventsOf } from "@/lib/testing/factors";
import { newestTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS, BILLING, PASSWORD, PNG, SECRET } from "@/lib/testing/manifest";
import { newOrganization, portalAs } from "@/lib/testing/organizations";
import { Passkey } from "@/lib/testing/passkey";
import { createTestRealm } from "@/lib/testing/realm";
import { startWebHost } from "@/lib/testing/web-host";

useDeployment();

let realm, web;
beforeAll(async () => {
  realm = await createTestRealm({
    settings: {
      organizations: { permissions: ["invoices:approve"] },
      nativeGrants: { enabled: true },
      rateLimits: AMPLE_LIMITS,
    },
  });
  await realm.change("POST /organization-roles", {
    slug: "approver",
    name: "Approver",
    permissions: ["invoices:approve", "users:read"],
    roles: ["Clerk"],
  });
  web = await realm.app("web");
});

const SCOPE = "openid roles permissions groups billing";
const as = ({ userName }, browser = new Browser()) => ({ username: userName, browser });
const errorOf = ({ page }) => [page.url.searchParams.get("error"), page.url.searchParams.get("error_code")];
const refusalOf = (promise) =>
  promise.then(
    () => "refreshed",
    (error) => error.cause.error_code ?? error.error,
  );

test("the claims are alike in the access token, the ID token, userinfo, introspection and the preview", async () => {
  const firm = await newOrganization(realm, { clerk: "approver" });
  const { access_token, claims, browser } = await web.signIn({ scope: SCOPE }, as(firm.clerk));
  const flat = {
    act_org: firm.id,
    act_org_slug: firm.slug,
    roles: "approver",
    permissions: ["invoices:approve", "users:read"],
    groups: [],
  };
  const whole = { ...flat, resource_access: { [BILLING]: { roles: ["Clerk"], permissions: ["invoice:read"] } } };
  const preview = await realm.change("POST /access/token-preview", {
    userId: firm.clerk.id,
    clientId: "web",
    scopes: SCOPE.split(" "),
    organization: firm.slug,
  });
  for (const source of [
    await web.verify(access_token, BILLING),
    await web.userinfo(access_token),
    await web.introspect(access_token),
    preview.accessToken,
  ])
    expect(source).toMatchObject(whole);
  expect(claims).toMatchObject(flat);

  await realm.patch("clients", "partner", { organizationMode: "on_request", consent: "implicit" });
  const plain = decodeJwt((await (await realm.app("partner")).signIn({ scope: SCOPE }, { browser })).access_token);
  expect([plain.act_org, plain.roles, plain.resource_access]).toEqual([
    undefined,
    undefined,
    { [BILLING]: { roles: [], permissions: [] } },
  ]);
  await realm.patch("clients", "partner", { organizationMode: "never" });
  expect(
    (await (await realm.app("partner")).signIn({ organization: firm.slug }, { browser })).claims.act_org,
  ).toBeUndefined();
  await realm.patch("clients", "partner", { organizationMode: "required", consent: "explicit" });
  expect(errorOf(await (await realm.app("partner")).authorize({}, { username: "user2" }))).toEqual([
    "access_denied",
    "not_a_member",
  ]);
});

test("a member of several picks one, keeps it, and can switch; a role stays in its organization", async () => {
  const [north, south] = [await newOrganization(realm, { both: "approver" }), await newOrganization(realm)];
  await south.add(north.both);
  const who = as(north.both);
  const flow = await web.authorize({ scope: SCOPE }, who);
  expect(flow.page.url.pathname).toBe("/organization");
  expect(errorOf(await web.authorize({ prompt: "none" }, who))[0]).toBe("interaction_required");
  const first = await web.redeem({ ...flow, page: await who.browser.follow(flow.page, north.slug) });
  expect((await web.signIn({ prompt: "none" }, who)).claims.act_org).toBe(north.id);

  const second = decodeJwt(
    (await web.signIn({ scope: SCOPE, organization: south.slug, prompt: "none" }, who)).access_token,
  );
  expect(second).toMatchObject({
    act_org: south.id,
    roles: "member",
    permissions: [],
    resource_access: { [BILLING]: { permissions: [] } },
  });
  expect(decodeJwt((await web.refresh(first.refresh_token)).access_token).act_org).toBe(north.id);
  expect((await web.authorize({ prompt: "select_organization" }, who)).page.url.pathname).toBe("/organization");
  await who.browser.send(await who.browser.open(`${realm.issuer}/account`), "organization/switch");
  expect((await web.signIn({}, who)).claims.act_org).toBe(north.id);
  expect(await eventsOf(realm, "session.org_selected", north.both)).toHaveLength(1);
  expect((await eventsOf(realm, "session.org_switched", north.both)).at(-1).metadata).toEqual({
    from_org_id: north.id,
    to_org_id: south.id,
  });

  const foreign = await newOrganization(realm);
  for (const organization of [foreign.slug, "no-such-firm"])
    expect(errorOf(await web.authorize({ organization }, who))).toEqual(["access_denied", "not_a_member"]);
});

test("consent names the organization, and another account does not inherit the choice", async () => {
  const [north, south] = [
    await newOrganization(realm, { clerk: "member" }),
    await newOrganization(realm, { clerk: "member" }),
  ];
  const partner = await realm.app("partner");
  const { page, browser, ...flow } = await partner.authorize({}, as(north.clerk));
  expect((await browser.open(page.url.href.replace(north.slug, south.slug))).text).toContain(
    `For the organization Firm ${north.slug}`,
  );
  const again = await browser.submit(await browser.follow(page, "another account"), {
    username: south.clerk.userName,
    password: PASSWORD,
  });
  expect(
    (await partner.redeem({ ...flow, page: await browser.submit(again, { decision: "allow" }) })).claims.act_org,
  ).toBe(south.id);
  await north.add(south.clerk);
  expect(errorOf(await partner.authorize({ organization: north.slug, prompt: "none" }, { browser }))[0]).toBe(
    "consent_required",
  );

  const tokens = await web.signIn({ organization: south.slug }, { browser });
  await realm.change(`DELETE ${north.path}/members/${south.clerk.id}/sessions`);
  expect((await web.introspect(tokens.access_token)).active).toBe(true);
  await realm.change(`DELETE ${south.path}/members/${south.clerk.id}/sessions`);
  expect((await web.introspect(tokens.access_token)).active).toBe(false);
});

test("a refresh shows a new role, and suspension, removal and deletion end the tokens at once", async () => {
  for (const end of [
    (member) => realm.change(`PATCH ${member}`, { status: "suspended" }),
    (member) => realm.change(`DELETE ${member}`),
    (_, { path }) => realm.change(`DELETE ${path}?confirm=true`),
  ]) {
    const firm = await newOrganization(realm, { clerk: "member" });
    const member = `${firm.path}/members/${firm.clerk.id}`;
    const { refresh_token, browser } = await web.signIn({}, as(firm.clerk));
    await realm.change(`PATCH ${member}`, { role: "approver" });
    const tokens = await web.refresh(refresh_token);
    expect(decodeJwt(tokens.access_token).roles).toBe("approver");
    await end(member, firm);
    expect(await web.introspect(tokens.access_token)).toEqual({ active: false });
    expect(await refusalOf(web.refresh(tokens.refresh_token))).toBe("invalid_grant");
    expect((await web.signIn({}, { browser })).claims.act_org).toBeUndefined();
  }
});

test("multi-role mode makes roles a list, and cannot be left while anyone has two", async () => {
  const firm = await newOrganization(realm, { clerk: "member" });
  const setRoles = (roles) => realm.admin(`PATCH ${firm.path}/members/${firm.clerk.id}`, { roles });
  const mode = (multipleRoles) => realm.admin("PATCH /settings", { organizations: { multipleRoles } });
  expect((await setRoles(["member", "approver"])).status).toBe(400);
  await mode(true);
  expect((await web.signIn({}, as(firm.clerk))).claims.roles).toEqual(["member"]);
  await setRoles(["approver", "admin"]);
  const { roles, permissions } = (await web.signIn({}, as(firm.clerk))).claims;
  expect([roles, permissions.length]).toEqual([["admin", "approver"], 13]);
  expect((await mode(false)).body).toMatchObject({ status: 409, errors: [{ field: "organizations.multipleRoles" }] });
  await setRoles(["approver"]);
  expect((await mode(false)).status).toBe(200);
});

test("exactly one role is the default, built-in ones stay, and none leads into the console", async () => {
  const idOf = (slug) => realm.idOf("organization-roles", slug);
  const guest = await realm.change("POST /organization-roles", { slug: "guest", name: "Guest", isDefault: true });
  const firm = await newOrganization(realm, { visitor: [] });
  expect(await firm.roster()).toEqual({ visitor: "guest" });
  for (const [route, body, status] of [
    [`PATCH /organization-roles/${guest.id}`, { isDefault: false }, 409],
    [`DELETE /organization-roles/${guest.id}?confirm=true`, undefined, 409],
    [`DELETE /organization-roles/${await idOf("member")}`, undefined, 409],
    [`PATCH /organization-roles/${await idOf("admin")}`, { isDefault: true }, 409],
    [`PATCH /organization-roles/${await idOf("admin")}`, { slug: "boss" }, 400],
    [`PATCH /organization-roles/${await idOf("owner")}`, { permissions: [] }, 409],
    [`PATCH /organization-roles/${guest.id}`, { roles: ["Viewer"] }, 403],
    [`PATCH /organization-roles/${guest.id}`, { permissions: ["realm:admin"] }, 400],
    ["PATCH /settings", { organizations: { permissions: [] } }, 409],
  ]) {
    expect((await realm.admin(route, body)).status, `${route} ${JSON.stringify(body)}`).toBe(status);
  }

  const later = await realm.change("POST /roles", { name: "Later", app: "billing", permissions: [] });
  await realm.change(`PATCH /organization-roles/${guest.id}`, { roles: ["Later"] });
  await realm.change(`PATCH /roles/${later.id}`, { permissions: ["realm:admin"] });
  expect(decodeJwt((await web.signIn({ scope: SCOPE }, as(firm.visitor))).access_token)).toMatchObject({
    permissions: [],
    resource_access: { [BILLING]: { permissions: [] } },
  });

  await realm.change(`PATCH /organization-roles/${await idOf("member")}`, { isDefault: true });
  await realm.change(`DELETE /organization-roles/${guest.id}?confirm=true`);
  expect(await firm.roster()).toEqual({ visitor: "member" });
});

test("Why? shows the way through an organization role, and what is missing", async () => {
  const [north, south] = [await newOrganization(realm, { clerk: "approver" }), await newOrganization(realm)];
  const why = (question) =>
    realm.change(`GET /access/why?${new URLSearchParams({ principalId: north.clerk.id, ...question })}`);
  const invoice = { app: "billing", permission: "invoice:read" };
  expect(await why({ ...invoice, organization: north.slug })).toMatchObject({
    allowed: true,
    paths: [{ organizationRole: { name: "Approver" }, role: "Clerk" }],
  });
  expect(await why({ permission: "invoices:approve", organization: north.slug })).toMatchObject({ allowed: true });
  expect((await why(invoice)).allowed).toBe(false);
  expect((await why({ permission: "users:read", organization: south.slug })).obstacles).toEqual([
    "not_in_organization",
  ]);
  expect(await why({ permission: "users:manage", organization: north.slug })).toMatchObject({
    obstacles: ["no_role_grants_it"],
    grantingRoles: [{ name: "Admin" }, { name: "Owner" }],
  });
});

describe("an organization's policy", () => {
  const ageGrants = ({ id }, column) =>
    realm.query(`update grants set ${column} = ${column} - interval '11 minutes' where organization_id = '${id}'`);

  test.each([
    ["idleMinutes", "last_active_at", "idle"],
    ["absoluteMinutes", "auth_time", "absolute"],
    ["refreshWindowMinutes", "created_at", "refresh_window"],
  ])("has its own %s, which holds for tokens that exist", async (limit, column, gate) => {
    const firm = await newOrganization(realm, { clerk: "member" });
    const { refresh_token } = await web.signIn({}, as(firm.clerk));
    await ageGrants(firm, column);
    await firm.setPolicy({ [limit]: 10 });
    expect(await refusalOf(web.refresh(refresh_token))).toBe(`policy_violation_session_${gate}`);
    expect(await web.introspect(refresh_token)).toEqual({ active: false });
    await firm.setPolicy({ [limit]: 12 });
    expect(await refusalOf(web.refresh(refresh_token))).toBe("refreshed");
  });

  test("cannot loosen the realm's limits", () => {
    const { sessions } = DEFAULT_SETTINGS;
    expect(
      limitsWithin({ ...sessions, idleMinutes: 5 }, { policy: { idleMinutes: 60, absoluteMinutes: 525_600 } }),
    ).toEqual({ ...sessions, idleMinutes: 5 });
  });

  test("sends a session that was idle to sign in, however often it tries", async () => {
    const firm = await newOrganization(realm, { clerk: "member" }, { policy: { idleMinutes: 10 } });
    const who = as(firm.clerk);
    await web.signIn({}, who);
    await realm.query(
      `update sessions set last_active_at = now() - interval '11 minutes' where "userId" = '${firm.clerk.id}'`,
    );
    for (const _ of [1, 2])
      expect(errorOf(await web.authorize({ prompt: "none" }, who))).toEqual([
        "login_required",
        "policy_violation_session_idle",
      ]);
    expect((await web.signIn({}, who)).claims.act_org).toBe(firm.id);
  });

  test.each(["mfa", "passkey"])("can require %s, of apps, of refreshes and of the portal", async (require) => {
    const firm = await newOrganization(realm, { boss: "owner" });
    const who = as(firm.boss);
    const { refresh_token } = await web.signIn({}, who);
    await firm.setPolicy({ require });
    expect(await refusalOf(web.refresh(refresh_token))).toBe("policy_violation_mfa_required");
    expect((await who.browser.open(`${realm.issuer}/portal/${firm.id}`)).url.pathname).toBe("/verify");
    const flow = await web.authorize({}, who);
    expect(flow.page.text.includes("authenticator app")).toBe(require === "mfa");
    await createPasskeyOn(who.browser, await who.browser.follow(flow.page, "Set up a passkey"), new Passkey());
    expect((await web.signIn({}, who)).claims).toMatchObject({ act_org: firm.id, acr: "urn:gjallar:acr:passkey" });
  });

  test("keeps to its networks, by where the user is, and revokes what is outside", async () => {
    const firm = await newOrganization(realm, { boss: "owner" }, { policy: { allowedNetworks: ["127.0.0.2/32"] } });
    const inside = () => as(firm.boss, new Browser({}, "127.0.0.2"));
    expect(errorOf(await web.authorize({}, as(firm.boss)))).toEqual([
      "access_denied",
      "policy_violation_ip_not_allowed",
    ]);
    expect(await (await portalAs(realm, firm, firm.boss))("listMembers", { id: firm.id })).toBe(
      "policy_violation_ip_not_allowed",
    );

    // Both refresh from 127.0.0.1: a server for a user who is inside, and an app on a device that has left.
    const native = await realm.app("native");
    const onDevice = await native.signIn({}, inside());
    expect(await refusalOf(native.refresh(onDevice.refresh_token))).toBe("policy_violation_ip_not_allowed");
    const { refresh_token } = await web.refresh((await web.signIn({}, inside())).refresh_token);
    await firm.setPolicy({ allowedNetworks: ["127.0.0.1"] });
    expect(await refusalOf(web.refresh(refresh_token))).toBe("policy_violation_ip_not_allowed");
    await firm.setPolicy({ allowedNetworks: [] });
    expect(await refusalOf(web.refresh(refresh_token))).toBe("invalid_grant");

    const boss = await portalAs(realm, firm, firm.boss);
    expect(await boss("updateOrganization", { id: firm.id, policy: { allowedNetworks: ["127.0.0.2"] } })).toBe(409);
    expect(await boss("updateOrganization", { id: firm.id, policy: { allowedNetworks: ["the office"] } })).toBe(400);
  });

  test("blocks countries at a refresh", async () => {
    const firm = await newOrganization(realm, { clerk: "member" }, { policy: { blockedCountries: ["DE"] } });
    const { refresh_token } = await web.signIn({}, as(firm.clerk));
    // Only looked up, never contacted.
    await realm.query(`update grants set ip = '8.8.8.8' where organization_id = '${firm.id}'`);
    await firm.setPolicy({ blockedCountries: [countryOf("8.8.8.8")] });
    expect(await refusalOf(web.refresh(refresh_token))).toBe("policy_violation_country_blocked");
  });
});

test("a device and a native app get an organization only for its members, and within its policy", async () => {
  const [firm, foreign] = [await newOrganization(realm, { clerk: "approver" }), await newOrganization(realm)];
  const DEVICE = "urn:ietf:params:oauth:grant-type:device_code";
  await realm.change("POST /clients", { clientId: "tv", secret: SECRET, grantTypes: [DEVICE], scopes: ["openid"] });
  await realm.change("POST /clients", { clientId: "phone", grantTypes: ["urn:gjallar:passkey"], scopes: ["openid"] });
  const [tv, browser] = [await realm.app("tv"), new Browser()];
  await browser.signIn(realm.issuer, firm.clerk.userName);
  const ask = async (organization) => {
    const { device_code, verification_uri_complete } = await tv.post("device", { scope: "openid", organization });
    return { device_code, page: await browser.open(verification_uri_complete) };
  };
  expect((await ask(foreign.slug)).page.text).toContain("not an active member");
  const { device_code, page } = await ask(undefined);
  await browser.submit(page, { decision: "allow" });
  expect(decodeJwt((await tv.post("token", { grant_type: DEVICE, device_code })).access_token).act_org).toBe(firm.id);

  const passkey = await addPasskey(browser, realm.issuer);
  async function natively(organization) {
    const { body } = await browser.json(`${realm.issuer}/connect/passkey/begin`, { clientId: "phone" });
    const proof = { ceremony_id: body.ceremonyId, assertion: passkey.get(body.options, realm.issuer) };
    return tv.post(
      "token",
      { grant_type: "urn:gjallar:passkey", client_id: "phone", scope: "openid", organization, ...proof },
      {},
    );
  }
  expect(decodeJwt((await natively(firm.slug)).access_token).roles).toBe("approver");
  expect((await natively(foreign.slug)).error_code).toBe("not_a_member");
  await firm.setPolicy({ allowedNetworks: ["127.0.0.2"] });
  expect((await natively(firm.slug)).error_code).toBe("policy_violation_ip_not_allowed");
});

test("an exchange keeps the organization, and an action can replace its roles but not name another", async () => {
  const own = await createTestRealm({ settings: { actions: { allowOverrides: true } } });
  const firm = await newOrganization(own, { clerk: "member" });
  const EXCHANGE = "urn:ietf:params:oauth:grant-type:token-exchange";
  await own.patch("clients", "web", { grantTypes: ["authorization_code", EXCHANGE] });
  const app = await own.app("web");
  const { access_token } = await app.signIn({ scope: SCOPE }, as(firm.clerk));
  const exchanged = await app.post("token", {
    grant_type: EXCHANGE,
    subject_token: access_token,
    subject_token_type: "urn:ietf:params:oauth:token-type:access_token",
  });
  expect(decodeJwt(exchanged.access_token)).toMatchObject({ act_org: firm.id, roles: "member" });

  const host = await startWebHost(sharedEnv.NODE_EXTRA_CA_CERTS);
  onTestFinished(host.stop);
  const url = host.serve("/mint", {
    body: { decision: "allow", override_roles: ["admin"], claims: { act_org: "another" } },
  });
  await own.change("POST /actions", { name: "roles", trigger: "pre_token_mint", url });
  const amended = await app.signIn({}, as(firm.clerk));
  for (const source of [amended.claims, await app.introspect(amended.access_token)])
    expect(source).toMatchObject({
      act_org: firm.id,
      roles: "admin",
      permissions: expect.arrayContaining(["users:manage"]),
    });
  expect(host.requests[0].body).toContain(`"organization_id":"${firm.id}"`);
  expect(host.requests[0].headers).toMatchObject({
    "gjallar-trigger": "pre_token_mint",
    "gjallar-action-id": expect.any(String),
  });
  host.serve("/mint", { body: { decision: "allow", override_roles: ["admin", "member"] } });
  expect((await app.signIn({}, as(firm.clerk))).claims.roles).toEqual(["admin", "member"]);
});

test("the sign-in page and the invitation carry the organization's brand", async () => {
  const firm = await newOrganization(realm, {}, { branding: { logo: PNG, primaryColor: "#005577" } });
  const page = await new Browser().open((await web.request({ organization: firm.slug })).url);
  const theme = /href="([^"]*theme.css[^"]*)"/.exec(page.html)[1].replaceAll("&amp;", "&");
  expect(await (await http(realm.issuer + theme)).text()).toContain("#005577");
  expect(page.text).toContain(`Firm ${firm.slug}`);
  await realm.change(`POST ${firm.path}/invitations`, { email: `new@${firm.domain}` });
  expect(await newestTo(`new@${firm.domain}`)).toMatchObject({
    subject: `Join Firm ${firm.slug} at Acme`,
    html: expect.stringContaining(`org=${firm.slug}`),
  });
});

test("session.created names the organization that is asked for or is the only one, and else none", async () => {
  const [north, south] = [
    await newOrganization(realm, { boss: "owner" }),
    await newOrganization(realm, { boss: "owner" }),
  ];
  const user = await realm.newUser();
  async function activeAtSignIn(params = {}) {
    await web.authorize(params, as(user));
    return (await realm.events("session.created")).find(({ userId }) => userId === user.id).metadata.active_org_id;
  }
  expect(await activeAtSignIn({ organization: north.slug })).toBeNull();
  await north.add(user);
  expect(await activeAtSignIn()).toBe(north.id);
  await south.add(user);
  expect([await activeAtSignIn(), await activeAtSignIn({ organization: south.slug })]).toEqual([null, south.id]);
});
