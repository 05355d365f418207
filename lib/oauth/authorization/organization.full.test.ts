import { decodeJwt } from "jose";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { Browser, http } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { addPasskey, eventsOf } from "@/lib/testing/factors";
import { newestTo } from "@/lib/testing/mail";
import { BILLING, PASSWORD, PNG, SECRET } from "@/lib/testing/manifest";
import { as, createOrganizationRealm, errorOf, refusalOf, SCOPE } from "@/lib/testing/organization-tokens";
import { newOrganization } from "@/lib/testing/organizations";
import { createTestRealm } from "@/lib/testing/realm";
import { startWebHost } from "@/lib/testing/web-host";

useDeployment();

let realm, web;
beforeAll(async () => {
  ({ realm, web } = await createOrganizationRealm());
});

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
  const overridden = await app.signIn({}, as(firm.clerk));
  for (const source of [overridden.claims, await app.introspect(overridden.access_token)])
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
