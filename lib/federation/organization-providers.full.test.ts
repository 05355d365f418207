import { decodeJwt } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { addPasskey, userWithAuthenticator } from "@/lib/testing/factors";
import { bringAnswer, leaveFor, signInThrough, visitUpstream } from "@/lib/testing/federation";
import { createFederatedRealm } from "@/lib/testing/oidc-providers";
import { newOrganization, portalAs } from "@/lib/testing/organizations";
import { newSlug } from "@/lib/testing/realm";

useDeployment();

let realm, web, upstream, newProvider, newPerson, tokensThrough;
beforeAll(async () => {
  ({ realm, web, upstream, newProvider, newPerson, tokensThrough } = await createFederatedRealm());
  return upstream.stop;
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
