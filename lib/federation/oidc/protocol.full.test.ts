import { decodeJwt } from "jose";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Browser, http } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { addPasskey, ageSessions, signedInUser, userWithAuthenticator } from "@/lib/testing/factors";
import { bringAnswer, lastFailure, leaveFor, signInThrough, visitUpstream } from "@/lib/testing/federation";
import { linkIn, mailTo, subjectsTo } from "@/lib/testing/mail";
import { newOrganization, portalAs } from "@/lib/testing/organizations";
import { startGjallar, unusedPort } from "@/lib/testing/processes.js";
import { createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";
import { startOidcUpstream, UPSTREAM_SECRET } from "@/lib/testing/upstreams";
import { startWebHost } from "@/lib/testing/web-host";

useDeployment();

let realm, web, upstream;
beforeAll(async () => {
  [realm, upstream] = [
    await createTestRealm({
      settings: {
        rateLimits: {
          upstreamFailure: { max: 1000, windowMinutes: 1 },
          connectionTest: { max: 1000, windowMinutes: 1 },
        },
      },
    }),
    await startOidcUpstream(),
  ];
  web = await realm.app("web");
  return upstream.stop;
});

async function newProvider(fields = {}, at = upstream) {
  const provider = await realm.change("POST /login-providers", {
    ...at.settings,
    slug: newSlug(),
    createsUsers: true,
    ...fields,
  });
  at.redirectUris.push(provider.urls.callback);
  // A realm has room for only so many.
  onTestFinished(() => realm.admin(`DELETE /login-providers/${provider.id}?confirm=true`));
  return provider;
}

function newPerson(claims = {}, at = upstream) {
  const sub = newSlug();
  at.people[sub] = { email: `${sub}@example.test`, email_verified: true, ...claims };
  return sub;
}

async function tokensThrough(provider, sub, params = {}) {
  const request = await web.request({ scope: "openid profile email groups", ...params });
  const { page, browser } = await signInThrough(realm, provider.slug, sub, { from: request.url });
  return { ...(await web.redeem({ ...request, page })), browser };
}

const findingsOf = async ({ id }) => (await realm.change(`POST /login-providers/${id}/test`)).findings;
const failureOf = async (provider) => (await findingsOf(provider)).find(({ outcome }) => outcome === "failed");

test("a first sign-in makes the account, and its claims fill groups before the first token", async () => {
  const provider = await newProvider({ mapping: { department: "org.unit" } });
  await realm.change("POST /groups", {
    name: "Engineers",
    script: '(p) => p.externalClaims.groups?.includes("eng") && p.Department === "R&D"',
  });
  const sub = newPerson({ given_name: "Åsa", family_name: "O'Neil", groups: ["eng"], org: { unit: "R&D" } });
  const { claims } = await tokensThrough(provider, sub);
  expect(claims).toMatchObject({
    name: "Åsa O'Neil",
    email: `${sub}@example.test`,
    email_verified: true,
    groups: ["Engineers"],
    amr: ["fed"],
  });

  Object.assign(upstream.people[sub], { groups: [], family_name: "Berg", email: "renamed@example.test" });
  expect((await tokensThrough(provider, sub)).claims).toMatchObject({
    sub: claims.sub,
    name: "Åsa Berg",
    email: claims.email,
    groups: [],
  });
  expect(
    (await realm.change(`POST /login-providers/${provider.id}/preview`, { mapping: { firstName: "org.unit" } })).person,
  ).toMatchObject({ firstName: "R&D", subject: sub });
  expect(await realm.dump()).not.toContain(UPSTREAM_SECRET);

  await realm.change(`DELETE /users/${claims.sub}`);
  await realm.change(`POST /users/${claims.sub}/erase`);
  expect(await realm.dump()).not.toContain(sub);
});

test("linking by email is opt-in, and needs a verified address on both sides", async () => {
  const [plain, linking] = [await newProvider(), await newProvider({ linksByEmail: true })];
  const [verified, unverified] = [await realm.newUser(), await realm.newUser({ emailVerified: false })];
  for (const [provider, claims] of [
    [plain, { email: verified.email }],
    [linking, { email: verified.email, email_verified: false }],
    [linking, { email: verified.email, email_verified: undefined }],
    [linking, { email: unverified.email }],
    [await newProvider({ linksByEmail: true, domains: ["corp.example"] }), { email: verified.email }],
  ]) {
    expect((await signInThrough(realm, provider.slug, newPerson(claims))).error).toBe("upstream_exists");
  }
  expect((await tokensThrough(linking, newPerson({ email: verified.email.toUpperCase() }))).claims.sub).toBe(
    verified.id,
  );
});

test("an address that is not verified is not kept, and without createsUsers there is no account", async () => {
  const sub = newPerson({ email_verified: false, preferred_username: "admin" });
  expect((await signInThrough(realm, (await newProvider({ createsUsers: false })).slug, sub)).error).toBe(
    "upstream_no_account",
  );
  const provider = await newProvider();
  const { claims } = await tokensThrough(provider, sub);
  expect([claims.email, claims.preferred_username]).toEqual([undefined, expect.stringContaining(provider.slug)]);
});

test("users link and unlink on their account page, but not another's identity nor their last way in", async () => {
  const [provider, user, other] = [await newProvider(), await signedInUser(realm), await signedInUser(realm)];
  const sub = newPerson({ email_verified: false });
  const link = async ({ browser, account }, login) =>
    bringAnswer(
      browser,
      await visitUpstream(browser, await browser.send(await account(), "identity/link", { id: provider.slug }), login),
    );
  expect((await link(user, sub)).text).toContain("The account is linked");
  expect(await subjectsTo(user.email)).toContainEqual(expect.stringContaining("login provider was linked"));
  expect((await tokensThrough(provider, sub)).claims.sub).toBe(user.id);
  expect((await link(other, sub)).url.searchParams.get("error")).toBe("upstream_taken");
  await ageSessions(realm, other);
  expect((await other.browser.send(await other.account(), "identity/link")).url.pathname).toBe("/login");

  await user.browser.send(await user.account(), "identity/unlink");
  const { browser, claims } = await tokensThrough(provider, sub);
  expect(claims.sub).not.toBe(user.id);
  expect((await browser.send(await browser.open(`${realm.issuer}/account`), "identity/unlink")).text).toContain(
    "You need this to sign in",
  );
});

test("whoever signed up with another's address keeps no linked way in once its owner claims it", async () => {
  const [provider, squatter, sub] = [
    await newProvider({ createsUsers: false }),
    await signedInUser(realm, { emailVerified: false }),
    newPerson(),
  ];
  const { browser } = squatter;
  await realm.query(`update users set is_self_registered = true where id = '${squatter.id}'`);
  await bringAnswer(
    browser,
    await visitUpstream(
      browser,
      await browser.send(await squatter.account(), "identity/link", { id: provider.slug }),
      sub,
    ),
  );
  expect((await signInThrough(realm, provider.slug, sub)).error).toBeNull();
  const owner = new Browser();
  await owner.submit(await owner.open(`${realm.issuer}/forgot-password`), { email: squatter.email });
  await owner.submit(await owner.open(linkIn(await mailTo(squatter.email, /Reset/))), {
    password: "the real owner's password",
  });
  expect((await signInThrough(realm, provider.slug, sub)).error).toBe("upstream_no_account");
  await realm.change(`DELETE /login-providers/${provider.id}`);
});

test("an answer counts once, at its own provider, in the browser that asked", async () => {
  const [provider, other] = [await newProvider(), await newProvider()];
  const leave = async (browser) =>
    leaveFor(browser, await browser.open(`${realm.issuer}/login`), { provider: provider.slug });
  const isSignedIn = async (browser) => (await browser.open(`${realm.issuer}/account`)).url.pathname === "/account";

  // One browser sets out and another brings the answer. Either may be the victim.
  const [first, second] = [new Browser(), new Browser()];
  const answer = await visitUpstream(second, await leave(first), newPerson());
  expect((await second.open(answer.url)).status).toBe(400);
  expect((await first.open(answer.url)).status).toBe(400);
  expect([await isSignedIn(first), await isSignedIn(second)]).toEqual([false, false]);

  const own = await visitUpstream(first, await leave(first), newPerson());
  expect((await first.open(own.url.href.replace(provider.slug, other.slug))).status).toBe(400);
  expect((await first.open(own.url)).url.pathname).toBe("/account");
  expect((await first.open(own.url)).status).toBe(400);
  expect((await signInThrough(realm, provider.slug, "nobody")).error).toBe("upstream_denied");
});

test("an ID token that the provider's keys have not signed is refused", async () => {
  const forging = await startOidcUpstream();
  onTestFinished(forging.stop);
  forging.tamper = (request, reply) => request.url === "/jwks" && reply.writeHead(303, { location: "/" }).end();
  const provider = await newProvider({}, forging);
  expect((await signInThrough(realm, provider.slug, newPerson({}, forging))).error).toBe("upstream_failed");
  const { keys } = await (await fetch(`${upstream.origin}/jwks`)).json();
  forging.tamper = (request, reply) => request.url === "/jwks" && reply.end(JSON.stringify({ keys }));
  await expect
    .poll(
      async () =>
        (await signInThrough(realm, provider.slug, newPerson({}, forging))).error && lastFailure(realm, provider),
      { interval: 700 },
    )
    .toMatch(/^ID token: It is not a JWT that/);
});

test("the second factor, the risk policy and a disabled account still count", async () => {
  const [provider, user] = [await newProvider({ linksByEmail: true }), await userWithAuthenticator(realm)];
  const sub = newPerson({ email: user.email });
  const { page, browser } = await signInThrough(realm, provider.slug, sub);
  expect(page.url.pathname).toBe("/verify");
  await browser.submit(page, { totp_code: await user.nextCode() });
  expect((await web.signIn({}, { browser })).claims.amr).toEqual(["fed", "otp", "mfa"]);

  await realm.set({ geo: { mode: "block", rule: "allow", countries: ["NO"], rulesOutUnknown: true } });
  expect((await signInThrough(realm, provider.slug, sub)).status).toBe(403);
  await realm.set({ geo: { mode: "off" } });
  await realm.change(`PATCH /users/${user.id}`, { isActive: false });
  expect((await signInThrough(realm, provider.slug, sub)).error).toBe("account_disabled");
});

test("a sign-in that begins on an app's subdomain ends there", async () => {
  await realm.change("POST /apps", { slug: "shop", displayName: "Shop", subdomain: "shop" });
  const origin = realm.issuer.replace("://", "://shop.");
  const { url } = await signInThrough(realm, (await newProvider()).slug, newPerson(), { from: `${origin}/account` });
  expect(url.origin + url.pathname).toBe(`${origin}/account`);
});

describe("an organization's provider", () => {
  test("is found by a verified domain, and makes members", async () => {
    const firm = await newOrganization(realm);
    await newProvider({ organization: firm.slug });
    await realm.change(`POST ${firm.path}/domains`, { domain: "claimed.example" });
    await realm.change(`POST ${firm.path}/invitations`, { email: `new@${firm.domain}`, roles: ["admin"] });
    const [browser, request] = [new Browser(), await web.request()];
    const login = await browser.open(request.url);
    expect((await leaveFor(browser, login, { username: "new@claimed.example" })).text).toContain("no single sign-on");

    const leaving = await leaveFor(browser, login, { username: `New@${firm.domain.toUpperCase()}` });
    const page = await bringAnswer(
      browser,
      await visitUpstream(browser, leaving, newPerson({ email: `new@${firm.domain}`, email_verified: undefined })),
    );
    expect((await web.redeem({ ...request, page })).claims).toMatchObject({
      act_org: firm.id,
      roles: "admin",
      email_verified: true,
    });
  });

  test("never signs in anyone outside it", async () => {
    const firm = await newOrganization(realm, { inside: "member", suspended: "member", operator: "member" });
    const provider = await newProvider({ organization: firm.slug, linksByEmail: true });
    const [stranger, guest] = [await realm.newUser({ email: `stranger@${firm.domain}` }), await realm.newUser()];
    await firm.add(guest);
    await realm.change(`PATCH ${firm.path}/members/${firm.suspended.id}`, { status: "suspended" });
    await realm.change("POST /groups", {
      name: newSlug(),
      roles: ["Viewer"],
      members: { users: [firm.operator.userName] },
    });
    for (const { email } of [
      stranger,
      guest,
      firm.suspended,
      firm.operator,
      { email: "new@elsewhere.example" },
      { email: `new@sub.${firm.domain}` },
      {},
    ])
      expect((await signInThrough(realm, provider.slug, newPerson({ email }))).error, email).toBe("upstream_outside");

    // The same issuer and subject as at one of the realm's providers are not the same identity.
    const taken = newPerson();
    await tokensThrough(await newProvider(), taken);
    expect((await signInThrough(realm, provider.slug, taken)).error).toBe("upstream_outside");

    const sub = newPerson({ email: firm.inside.email });
    expect((await tokensThrough(provider, sub)).claims.sub).toBe(firm.inside.id);
    await realm.change(`DELETE ${firm.path}/members/${firm.inside.id}`);
    expect((await signInThrough(realm, provider.slug, sub)).error).toBe("upstream_outside");
  });

  test("counts in no other organization, nor in the console after a promotion", async () => {
    const [firm, other] = [await newOrganization(realm, { both: "member" }), await newOrganization(realm)];
    await other.add(firm.both, "owner");
    const provider = await newProvider({ organization: firm.slug, linksByEmail: true });
    const { browser, claims } = await tokensThrough(provider, newPerson({ email: firm.both.email }));
    expect(claims.act_org).toBe(firm.id);
    expect((await web.authorize({ organization: other.slug, prompt: "none" }, { browser })).page.url.search).toContain(
      "foreign_provider",
    );
    expect((await browser.open(`${realm.issuer}/portal/${other.id}`)).text).toContain(
      "counts only for its own organization",
    );
    await realm.change("POST /groups", {
      name: newSlug(),
      roles: ["Viewer"],
      members: { users: [firm.both.userName] },
    });
    for (const path of ["/admin/users", "/api/admin/users"])
      expect((await browser.open(realm.issuer + path)).status).toBe(403);
  });

  test("is no way for an admin to become an owner", async () => {
    const firm = await newOrganization(realm, { boss: "owner", deputy: "admin" });
    const provider = await newProvider({ organization: firm.slug, linksByEmail: true });
    const sub = newPerson({ email: firm.boss.email });
    expect((await signInThrough(realm, provider.slug, sub)).error).toBe("upstream_exists");
    const [browser, deputy] = [new Browser(), await portalAs(realm, firm, firm.deputy)];
    const repoint = (subject) => deputy("updateLoginProvider", { id: provider.id, mapping: { subject } });
    expect(await repoint("sub")).toMatchObject({ mapping: { subject: "sub" } });
    const leaving = await browser.send(await browser.signIn(realm.issuer, firm.boss.userName), "identity/link", {
      id: provider.slug,
    });
    await bringAnswer(browser, await visitUpstream(browser, leaving, sub));
    expect(await repoint("nickname")).toBe(403);
  });

  test("feeds groups only when a realm admin says so, and never those of the console", async () => {
    const firm = await newOrganization(realm);
    const provider = await newProvider({ organization: firm.slug });
    await realm.change("POST /groups", {
      name: "Buyers",
      script: '(p) => p.externalClaims.groups?.includes("buyers")',
    });
    await realm.change("POST /groups", {
      name: "Upstream admins",
      roles: ["System Admin"],
      script: '(p) => p.externalClaims.groups?.includes("root")',
    });
    expect(
      (await tokensThrough(provider, newPerson({ email: `a@${firm.domain}`, groups: ["buyers"] }))).claims.groups,
    ).toEqual([]);
    await realm.change(`PATCH /login-providers/${provider.id}`, { feedsGroups: true });
    expect(await realm.membersOf("Buyers")).toEqual([`a@${firm.domain}`]);
    expect(
      (await signInThrough(realm, provider.slug, newPerson({ email: `b@${firm.domain}`, groups: ["root"] }))).error,
    ).toBe("upstream_outside");
    expect([await realm.membersOf("Upstream admins"), await firm.roster()]).toEqual([[], { a: "member" }]);

    // Nor do the claims that were sent while they did not count, once they do.
    await realm.change(`PATCH /login-providers/${provider.id}`, { feedsGroups: false });
    await tokensThrough(provider, newPerson({ email: `c@${firm.domain}`, groups: ["root"] }));
    expect((await realm.admin(`PATCH /login-providers/${provider.id}`, { feedsGroups: true })).body.code).toBe(
      "escalation",
    );
    expect([await realm.membersOf("Upstream admins"), await realm.membersOf("Buyers")]).toEqual([[], []]);
  });

  test("can be required, of new tokens and of those that exist", async () => {
    const firm = await newOrganization(realm, { clerk: "member" });
    expect((await realm.admin(`PATCH ${firm.path}`, { policy: { requireSso: true } })).status).toBe(409);
    const [provider, ofRealm] = [
      await newProvider({ organization: firm.slug, linksByEmail: true }),
      await newProvider({ linksByEmail: true }),
    ];
    const { refresh_token, browser } = await web.signIn({}, { username: firm.clerk.userName });
    await firm.setPolicy({ requireSso: true, absoluteMinutes: 10 });
    await expect(web.refresh(refresh_token)).rejects.toMatchObject({
      cause: { error_code: "policy_violation_sso_required" },
    });
    const request = await web.request();
    expect((await browser.open(request.url)).html).not.toContain("current-password");

    const guest = await realm.newUser();
    await firm.add(guest);
    expect((await web.authorize({}, { username: guest.userName })).page.url.search).toContain(
      "policy_violation_sso_required",
    );
    expect((await realm.admin(`PATCH ${firm.path}`, { domains: [] })).status).toBe(409);

    const sub = newPerson({ email: firm.clerk.email });
    expect((await signInThrough(realm, ofRealm.slug, sub, { from: request.url })).text).toContain(
      "requires you to sign in through its own provider",
    );
    const tokens = await web.redeem({
      ...request,
      page: await signInThrough(realm, provider.slug, sub, { browser, from: request.url }),
    });
    await addPasskey(browser, realm.issuer);
    expect(decodeJwt((await web.refresh(tokens.refresh_token)).access_token).act_org).toBe(firm.id);
    expect((await web.signIn({ prompt: "none" }, { browser })).claims.act_org).toBe(firm.id);
    await realm.query(`update sessions set upstream = upstream || '{"at": 0}' where "userId" = '${firm.clerk.id}'`);
    expect((await web.authorize({ prompt: "none" }, { browser })).page.url.search).toContain("session_absolute");
    expect((await realm.admin(`DELETE /login-providers/${provider.id}?confirm=true`)).status).toBe(409);
  });
});

test("the connection test says what is wrong", async () => {
  expect((await findingsOf(await newProvider())).map(({ outcome }) => outcome)).toEqual(["ok", "ok", "ok", "ok"]);
  const unlisted = await newProvider();
  upstream.redirectUris.pop();
  for (const [provider, title, detail] of [
    [await newProvider({ secret: "wrong" }), "Credentials", "refuses the client ID or its secret"],
    [await newProvider({ clientId: "unknown" }), "Authorization", "Check the client ID"],
    [unlisted, "Authorization", unlisted.urls.callback],
    [await newProvider({ issuer: `${upstream.origin}/tenant` }), "Discovery", "answered 404"],
    [await newProvider({ issuer: `http://127.0.0.1:${await unusedPort()}` }), "Discovery", "cannot be reached"],
    [await newProvider({ clientId: null, secret: null }), "Connection", "Enter a client ID"],
    [
      await newProvider({ organization: (await newOrganization(realm, {}, { domains: [] })).slug }),
      "Domains",
      "no verified domain",
    ],
  ]) {
    expect(await failureOf(provider)).toMatchObject({ title, detail: expect.stringContaining(detail) });
    await realm.change(`DELETE /login-providers/${provider.id}`);
  }
});

test("an answer that is nested too deep is refused unparsed", async () => {
  const host = await startWebHost(sharedEnv.NODE_EXTRA_CA_CERTS);
  onTestFinished(host.stop);
  host.serve("/.well-known/openid-configuration", { body: "[".repeat(200_000) });
  const provider = await newProvider({ issuer: `https://127.0.0.1:${host.port}` });
  expect((await failureOf(provider)).detail).toContain("at most 32 levels");
});

test("upstream calls go through the guard", async () => {
  const host = await startWebHost(sharedEnv.NODE_EXTRA_CA_CERTS, "127.0.0.2");
  onTestFinished(host.stop);
  const provider = await newProvider({ issuer: host.origin });
  expect((await failureOf(provider)).title).toBe("Discovery");
  expect((await signInThrough(realm, provider.slug, "anyone")).error).toBe("upstream_failed");
  expect(host.connections).toBe(0);
});

test("only a realm admin sets up the realm's providers, and a stored secret goes to no new issuer", async () => {
  const user = await realm.newUser();
  await realm.change("POST /roles", {
    name: "Providers",
    app: "gjallar",
    permissions: ["login-provider:admin", "scim-directory:admin"],
  });
  await realm.change("POST /groups", { name: "Providers", roles: ["Providers"], members: { users: [user.userName] } });
  const [lesser, provider] = [await sessionClient(realm.issuer, user.userName), await newProvider()];
  expect((await lesser("POST /login-providers", upstream.settings)).body.code).toBe("escalation");
  expect((await lesser(`PATCH /login-providers/${provider.id}`, { linksByEmail: true })).body.code).toBe("escalation");
  expect((await lesser("POST /scim-directories", { name: "Mine" })).body.code).toBe("escalation");
  expect(
    (await realm.admin(`PATCH /login-providers/${provider.id}`, { issuer: "https://other.example.test" })).body
      .errors[0].field,
  ).toBe("secret");
});

describe("without stored credentials", () => {
  let secure, origin;
  /** The same deployment behind TLS, which a metadata document needs. Its traffic is unwrapped here, as a proxy would. */
  const unwrapped = (url, options) => http(String(url).replace(origin, origin.replace("https:", "http:")), options);
  beforeAll(async () => {
    const PORT = String(await unusedPort());
    secure = await startGjallar({
      ...sharedEnv,
      PORT,
      GJALLAR_PUBLIC_URL: `https://localhost:${PORT}`,
      GJALLAR_DB_CONNECTIONS: "8",
    });
    origin = `https://${realm.slug}.localhost:${PORT}`;
    return () => secure.stop();
  });

  async function introduce(options) {
    const at = await startOidcUpstream({ fetch: (url) => unwrapped(url), ...options });
    onTestFinished(at.stop);
    const provider = await newProvider(
      {
        clientId: null,
        secret: null,
        organization: (await newOrganization(realm, {}, { domains: [`${newSlug()}.example`] })).slug,
      },
      at,
    );
    const { domains } = await realm.change(`GET /organizations/${provider.organizationId}`);
    async function signIn() {
      const browser = Object.assign(new Browser(), { http: unwrapped });
      const { url } = await signInThrough(
        { issuer: origin },
        provider.slug,
        newPerson({ email: `${newSlug()}@${domains[0]}` }, at),
        { browser },
      );
      const clientId = at.requests.findLast(({ pathname }) => pathname === "/auth").searchParams.get("client_id");
      return {
        path: url.pathname,
        clientId,
        way: (await realm.change(`GET /login-providers/${provider.id}`)).introducedBy,
      };
    }
    return {
      at,
      provider,
      signIn,
      registrations: () => at.requests.filter(({ pathname }) => pathname === "/reg").length,
    };
  }
  const [registration, documents] = [{ enabled: true }, { enabled: true, ack: "draft-03" }];

  test("it presents its metadata document where that is advertised", async () => {
    const { provider, signIn, registrations } = await introduce({
      features: { registration, clientIdMetadataDocument: documents },
    });
    expect(await signIn()).toEqual({
      path: "/account",
      way: "document",
      clientId: `${origin}/federation/${provider.slug}/client.json`,
    });
    expect(registrations()).toBe(0);
  });

  test.each([
    ["not advertised", {}],
    ["turned down", { clientIdMetadataDocument: { ...documents, allowClient: async () => false } }],
  ])("it registers, once, where that is %s, and again when it has been forgotten", async (_, features) => {
    const { at, signIn, registrations } = await introduce({ features: { registration, ...features } });
    const first = await signIn();
    expect(first).toMatchObject({ path: "/account", way: "registration" });
    expect([await signIn(), registrations()]).toEqual([first, 1]);
    await at.provider.Client.adapter.destroy(first.clientId);
    await realm.query("delete from rate_limits where key like 'probe:%'");
    expect([(await signIn()).path, registrations()]).toEqual(["/account", 2]);
  });
});

test("an upstream request does not outlive a change of who its provider speaks for", async () => {
  const [provider, browser] = [await newProvider(), new Browser()];
  const leaving = await leaveFor(browser, await browser.open(`${realm.issuer}/login`), { provider: provider.slug });
  const answer = await visitUpstream(browser, leaving, newPerson());
  await realm.change(`PATCH /login-providers/${provider.id}`, { mapping: { subject: "email" } });
  expect((await bringAnswer(browser, answer)).text).toContain("This page has expired");
});

test("recovering an account keeps its session within the organization whose provider signed it in", async () => {
  const [firm, other, user] = [
    await newOrganization(realm),
    await newOrganization(realm),
    await userWithAuthenticator(realm),
  ];
  await realm.change(`PATCH /users/${user.id}`, { email: `${user.userName}@${firm.domain}`, emailVerified: true });
  for (const organization of [firm, other]) await organization.add(user, "member");
  const provider = await newProvider({ organization: firm.slug, linksByEmail: true });
  const { page, browser } = await signInThrough(
    realm,
    provider.slug,
    newPerson({ email: `${user.userName}@${firm.domain}` }),
  );
  const waiting = await browser.submit(await browser.follow(page, "Recover your account"));
  const [{ id }] = (await realm.change(`GET /recovery-requests?q=${user.userName}`)).items;
  await realm.change(`POST /recovery-requests/${id}/approve`);
  await browser.submit(await browser.open(waiting.url));
  expect((await web.authorize({ organization: other.slug, prompt: "none" }, { browser })).page.url.search).toContain(
    "foreign_provider",
  );
});
