import { createSocket } from "node:dgram";
import { promises as dns } from "node:dns";
import { once } from "node:events";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { applyManifest } from "@/lib/manifest/apply";
import { SYSTEM } from "@/lib/operations/caller";
import { realmBySlug } from "@/lib/realms/resolve";
import { OPERATIONS } from "@/lib/server/admin/operations";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { signedInUser } from "@/lib/testing/factors";
import { linkIn, newestTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS, PASSWORD, SECRET } from "@/lib/testing/manifest";
import { newOrganization, portalAs } from "@/lib/testing/organizations";
import { createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";
import { newSigningKey } from "@/lib/testing/upstreams";
import { removeMember } from "./members";

useDeployment();

let realm;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
});

const TEAM = { boss: "owner", deputy: "admin", second: "admin", clerk: "member" };
const eventsIn = async ({ id }) => (await realm.change(`GET /audit/events?organization=${id}&sort=createdAt`)).items;

test("an organization's life is in the log, with its members' removal before its end", async () => {
  const firm = await newOrganization(realm, { boss: "owner", clerk: "member" });
  await realm.change(`PATCH ${firm.path}`, { name: "Renamed", branding: { primaryColor: "#005577" } });
  await realm.change(`PATCH ${firm.path}/members/${firm.clerk.id}`, { role: "admin", status: "suspended" });
  expect((await realm.admin(`DELETE ${firm.path}`)).body).toMatchObject({ code: "in_use", dependents: ["2 members"] });
  await realm.change(`DELETE ${firm.path}?confirm=true`);

  const events = await eventsIn(firm);
  expect(events.map(({ action }) => action.replace("organization", "org"))).toEqual([
    ...[
      "org.created",
      "org.domain_added",
      "org.domain_verified",
      "membership.created",
      "membership.created",
      "org.updated",
    ],
    ...[
      "membership.role_changed",
      "membership.status_changed",
      "membership.removed",
      "membership.removed",
      "org.deleted",
    ],
  ]);
  expect(events[5].metadata.fields).toEqual(["name", "branding.primaryColor"]);
  expect(events[6]).toMatchObject({
    userId: firm.clerk.id,
    targetType: "membership",
    metadata: { from: "member", to: "admin" },
  });
  expect((await realm.admin(`GET /audit/events.jsonl?organization=${firm.id}`)).body).toContain(
    `"organization_id":"${firm.id}"`,
  );
  expect((await realm.admin(`GET /users/${firm.boss.id}`)).status).toBe(200);
});

test("the last owner stays, however they would go", async () => {
  const firm = await newOrganization(realm, { boss: "owner", clerk: "member" });
  const member = `${firm.path}/members/${firm.boss.id}`;
  for (const [route, body] of [
    [`PATCH ${member}`, { role: "admin" }],
    [`PATCH ${member}`, { status: "suspended" }],
    [`DELETE ${member}`],
    [`PATCH ${firm.path}`, { members: [{ user: firm.clerk.userName }] }],
    [`PATCH /users/${firm.boss.id}`, { isActive: false }],
    [`DELETE /users/${firm.boss.id}`],
  ]) {
    expect((await realm.admin(route, body)).body, route).toMatchObject({ status: 409, code: "last_owner" });
  }
  const browser = new Browser();
  const account = await browser.signIn(realm.issuer, firm.boss.userName);
  expect((await browser.send(account, "organization/leave")).text).toContain("only owner");
  expect((await browser.sendTo(account, "deletion/request")).text).toContain("only owner");

  await realm.change(`PATCH ${firm.path}`, {
    members: [
      { user: firm.boss.userName, roles: ["member"] },
      { user: firm.clerk.email, roles: ["owner"] },
    ],
  });
  await browser.send(account, "organization/leave");
  expect(await firm.roster()).toEqual({ clerk: "owner" });
  // Nobody is left behind by this one.
  expect((await realm.admin(`DELETE /users/${firm.clerk.id}`)).status).toBe(204);
});

test("of owners who are all removed at once, one stays", async () => {
  const names = ["a", "b", "c", "d"];
  const firm = await newOrganization(realm, Object.fromEntries(names.map((name) => [name, "owner"])));
  // Through the server and from this process, so that no queue in one process can be what decides it.
  const opened = await realmBySlug(realm.slug);
  const statuses = await Promise.all([
    ...["a", "b"].map(
      async (name) => (await realm.admin(`PATCH ${firm.path}/members/${firm[name].id}`, { role: "member" })).status,
    ),
    ...["c", "d"].map((name) =>
      removeMember.perform(opened, SYSTEM, { id: firm.id, userId: firm[name].id }).then(
        () => 200,
        ({ status }) => status,
      ),
    ),
  ]);
  expect(statuses.sort()).toEqual([200, 200, 200, 409]);
  expect(Object.values(await firm.roster()).filter((role) => role === "owner")).toHaveLength(1);
});

test("an admin manages members, only an owner manages admins and owners, and nobody their own role", async () => {
  const firm = await newOrganization(realm, TEAM);
  const [boss, deputy, clerk] = await Promise.all(
    [firm.boss, firm.deputy, firm.clerk].map((who) => portalAs(realm, firm, who)),
  );
  const of = (who, more = {}) => ({ id: firm.id, userId: firm[who].id, ...more });

  for (const who of ["boss", "second"]) {
    expect(await deputy("updateMember", of(who, { role: "member" }))).toBe(403);
    expect(await deputy("updateMember", of(who, { status: "suspended" }))).toBe(403);
    expect(await deputy("removeMember", of(who))).toBe(403);
    expect(await deputy("signOutMember", of(who))).toBe(403);
  }
  for (const role of ["owner", "admin"]) {
    expect(await deputy("updateMember", of("clerk", { role }))).toBe(403);
    expect(await deputy("createInvitation", { id: firm.id, email: "new@example.test", roles: [role] })).toBe(403);
  }
  expect(await deputy("updateMember", of("deputy", { role: "owner" }))).toBe(403);
  expect(await clerk("listMembers", { id: firm.id })).toBe("forbidden");
  expect(await firm.roster()).toEqual(TEAM);

  expect(await deputy("updateMember", of("clerk", { status: "suspended" }))).toMatchObject({ status: "suspended" });
  expect(await boss("updateMember", of("second", { role: "owner" }))).toMatchObject({ roles: ["owner"] });
  expect(await boss("updateMember", of("boss", { role: "member" }))).toBe(403);
  await boss("updateMember", of("deputy", { status: "suspended" }));
  expect(await deputy("listMembers", { id: firm.id })).toBe("forbidden");

  await firm.add({ userName: "admin" });
  const own = `${firm.path}/members/${await realm.idOf("users", "admin")}`;
  expect((await (await sessionClient(realm.issuer, "admin"))(`PATCH ${own}`, { role: "owner" })).status).toBe(403);
});

test("an owner gets nothing in another organization, nor in the console", async () => {
  const [firm, other] = [
    await newOrganization(realm, { boss: "owner" }),
    await newOrganization(realm, { clerk: "member" }),
  ];
  await other.add(firm.boss);
  const provider = await realm.change("POST /login-providers", {
    kind: "oidc",
    issuer: "https://idp.example.test",
    organization: other.slug,
  });
  const directory = await realm.change("POST /scim-directories", { name: newSlug(), organization: other.slug });
  const [{ id: domainId }] = (await realm.change(`GET ${other.path}/domains`)).items;
  const invitation = await realm.change(`POST ${other.path}/invitations`, { email: "new@example.test" });
  const boss = await portalAs(realm, firm, firm.boss);
  const before = await realm.dump();

  const outcomes = {};
  for (const [name, { input, inPortal }] of Object.entries(OPERATIONS)) {
    const id = /Provider|Mapping/.test(name) ? provider.id : /Scim/.test(name) ? directory.id : other.id;
    const all = {
      id,
      userId: other.clerk.id,
      domainId,
      invitationId: invitation.id,
      email: "a@example.test",
      domain: "a.example",
      name: "New",
      kind: "oidc",
      organization: other.slug,
      organizationId: other.id,
    };
    const outcome = await boss(name, Object.fromEntries(Object.entries(all).filter(([field]) => field in input.shape)));
    if (inPortal) outcomes[name] = outcome.items?.length ?? outcome;
    else expect([403, 404], name).toContain(outcome);
  }
  const {
    listOrganizationRoles,
    listLoginProviders,
    listScimDirectories,
    createLoginProvider,
    createScimDirectory,
    ...rest
  } = outcomes;
  expect([listLoginProviders, listScimDirectories, createLoginProvider, createScimDirectory]).toEqual([0, 0, 400, 400]);
  expect(Object.entries(rest).filter(([, status]) => status !== 404)).toEqual([]);
  const withoutCounts = (dump) => ({ ...JSON.parse(dump), rate_limits: undefined, sessions: undefined });
  expect(withoutCounts(await realm.dump())).toEqual(withoutCounts(before));

  expect(await (await portalAs(realm, other, firm.boss))("listMembers", { id: other.id })).toBe("forbidden");
  expect((await (await sessionClient(realm.issuer, firm.boss.userName))("GET /organizations")).status).toBe(403);
  for (const field of [{ slug: "taken-over" }, { domains: ["example.test"] }, { members: [] }])
    expect(await boss("updateOrganization", { id: firm.id, ...field })).toBe(403);
  const upstream = { kind: "oidc", issuer: "https://idp.example.test" };
  expect(await boss("createLoginProvider", { ...upstream, feedsGroups: true })).toBe(403);
  expect(await boss("createLoginProvider", { ...upstream, slug: "entra" })).toBe(400);
  expect(await boss("createLoginProvider", upstream)).toMatchObject({ organization: firm.slug, feedsGroups: false });
});

test("a portal link opens its areas once, to one browser, below an owner", async () => {
  const [firm, other] = [await newOrganization(realm, TEAM), await newOrganization(realm)];
  const { url } = await realm.change(`POST ${firm.path}/portal-links`, { areas: ["members"] });
  const browsers = [new Browser(), new Browser()];
  const pages = await Promise.all(browsers.map((browser) => browser.open(url)));
  const landed = await Promise.all(browsers.map((browser, index) => browser.submit(pages[index])));
  expect(landed.map(({ status }) => status).sort()).toEqual([200, 400]);
  const browser = browsers[landed.findIndex(({ status }) => status === 200)];
  expect((await browser.open(`${realm.issuer}/portal/${firm.id}/members`)).text).toContain(firm.clerk.email);
  expect((await browser.open(`${realm.issuer}/portal/${firm.id}/scim`)).status).toBe(403);
  expect((await browser.open(`${realm.issuer}/portal/${other.id}/members`)).url.pathname).toBe("/login");

  const visitor = await portalAs(realm, firm, browser);
  expect(await visitor("removeMember", { id: firm.id, userId: firm.deputy.id })).toBe(403);
  await visitor("removeMember", { id: firm.id, userId: firm.clerk.id });
  expect((await eventsIn(firm)).at(-1)).toMatchObject({ action: "membership.removed", actor: { type: "portal_link" } });
  await realm.change(`DELETE ${firm.path}/portal-links`);
  expect(await visitor("listMembers", { id: firm.id })).toBe("signed_out");
});

describe("an invitation", () => {
  async function invite(firm, email, roles = undefined) {
    await realm.change(`POST ${firm.path}/invitations`, { email, roles });
    return linkIn(await newestTo(email));
  }

  test("makes a verified account with the role, once", async () => {
    const firm = await newOrganization(realm);
    const email = `${newSlug()}@example.test`;
    const [replaced, link] = [await invite(firm, email), await invite(firm, email, ["admin"])];
    const browser = new Browser();
    expect((await browser.open(replaced)).html).not.toContain("<form");
    const page = await browser.open(link);
    expect((await browser.submit(page, { password: "short" })).text).toContain("too short");
    expect((await browser.submit(page, { password: PASSWORD, email: "other@example.test" })).text).toContain(
      "You have joined",
    );
    expect((await realm.change(`GET ${firm.path}/members`)).items).toMatchObject([
      { roles: ["admin"], source: "invitation", user: { email } },
    ]);
    expect((await new Browser().submit(page, { password: PASSWORD })).status).toBe(400);
  });

  test("is no way into an account that exists, and no use to another", async () => {
    const [firm, invitee, stranger] = [await newOrganization(realm), await realm.newUser(), await signedInUser(realm)];
    const link = await invite(firm, invitee.email.toUpperCase().replace("@EXAMPLE.TEST", "@example.test"));
    const token = new URL(link).searchParams.get("token");
    await stranger.browser.sendTo(await stranger.account(), "invitation", { token, password: "another long password" });
    expect(await firm.roster()).toEqual({});

    const browser = new Browser();
    const login = await browser.follow(await browser.open(link), "Sign in");
    await browser.submit(await browser.submit(login, { username: invitee.userName, password: PASSWORD }));
    expect(await firm.roster()).toEqual({ [invitee.userName]: "member" });
    expect((await realm.admin(`POST ${firm.path}/invitations`, { email: invitee.email })).status).toBe(409);
  });

  test("ends when it expires, and when its sender loses their place", async () => {
    const firm = await newOrganization(realm, { boss: "owner", rival: "owner" });
    const link = await invite(firm, `${newSlug()}@example.test`);
    await realm.query(`update invitations set expires_at = now() where organization_id = '${firm.id}'`);
    expect((await new Browser().open(link)).html).not.toContain("<form");

    await (await portalAs(realm, firm, firm.rival))("createInvitation", {
      id: firm.id,
      email: "way-back@example.test",
      roles: ["owner"],
    });
    expect((await realm.change(`GET ${firm.path}/invitations`)).items).toHaveLength(1);
    await realm.change(`PATCH /users/${firm.rival.id}`, { isActive: false });
    expect((await realm.change(`GET ${firm.path}/invitations`)).items).toEqual([]);
    await realm.change(`PATCH /users/${firm.rival.id}`, { isActive: true });
    await realm.change(`DELETE ${firm.path}/members/${firm.rival.id}`);
    expect((await realm.change(`GET ${firm.path}/invitations`)).items).toEqual([]);
  });

  test("leaves no trace of someone who is erased", async () => {
    const [firm, user] = [await newOrganization(realm), await realm.newUser()];
    await invite(firm, user.email);
    await realm.change(`DELETE /users/${user.id}`);
    await realm.change(`POST /users/${user.id}/erase`);
    expect(await realm.dump()).not.toContain(user.email);
  });
});

test("a domain counts once its TXT record is there, for one organization", async () => {
  let published = "something else";
  const server = createSocket("udp4").on("message", (query, { port }) => {
    const question = query.subarray(12, query.indexOf(0, 12) + 5);
    const record = [
      0xc0,
      12,
      0,
      16,
      0,
      1,
      0,
      0,
      0,
      0,
      0,
      published.length + 1,
      published.length,
      ...Buffer.from(published),
    ];
    server.send(
      Buffer.from([query[0], query[1], 0x81, 0x80, 0, 1, 0, 1, 0, 0, 0, 0, ...question, ...record]),
      port,
      "127.0.0.1",
    );
  });
  await once(server.bind(0, "127.0.0.1"), "listening");
  const usual = dns.getServers();
  dns.setServers([`127.0.0.1:${server.address().port}`]);
  onTestFinished(() => {
    dns.setServers(usual);
    server.close();
  });

  const firms = [await newOrganization(realm, { boss: "owner" }), await newOrganization(realm, { boss: "owner" })];
  const [first, second] = await Promise.all(
    firms.map(async (firm) => {
      const boss = await portalAs(realm, firm, firm.boss);
      const { id: domainId, record } = await boss("addDomain", { id: firm.id, domain: "Bücher.example" });
      return {
        record,
        verify: () => boss("verifyDomain", { id: firm.id, domainId }),
        vouch: () => boss("vouchForDomain", { id: firm.id, domainId }),
      };
    }),
  );
  expect(first.record.name).toBe("_gjallar.xn--bcher-kva.example");
  expect([await first.verify(), await first.vouch()]).toEqual([400, 403]);
  published = first.record.value;
  expect(await second.verify()).toBe(400);
  expect(await first.verify()).toMatchObject({ verifiedAt: expect.any(String) });
  published = second.record.value;
  expect(await second.verify()).toBe(409);
});

test("signing up can create an organization, which its user owns", async () => {
  const own = await createTestRealm({
    settings: {
      selfRegistration: { enabled: true, requireEmailVerification: false },
      organizations: { createOnSignUp: true },
    },
  });
  const browser = new Browser();
  await browser.submit(await browser.open(`${own.issuer}/register`), {
    email: "founder@example.test",
    password: PASSWORD,
    organizationName: "Nord & Süd",
  });
  const [organization] = (await own.change("GET /organizations")).items;
  expect(organization).toMatchObject({ name: "Nord & Süd", slug: expect.stringMatching(/^org-/) });
  expect((await own.change(`GET /organizations/${organization.id}/members`)).items).toMatchObject([
    { roles: ["owner"], source: "sign_up" },
  ]);
});

test("a manifest holds roles, organizations, providers and directories, and an export of them changes nothing", async () => {
  const { signingCert } = await newSigningKey();
  const sections = {
    settings: { organizations: { permissions: ["invoices:approve"], multipleRoles: true } },
    organizationRoles: [
      { slug: "member", isDefault: false },
      { slug: "approver", name: "Approver", permissions: ["invoices:approve"], roles: ["Clerk"], isDefault: true },
    ],
    organizations: [
      {
        slug: "north",
        name: "North",
        domains: ["north.example"],
        policy: { requireSso: true },
        members: [{ user: "user1", roles: ["owner", "approver"] }, { user: "user2" }],
      },
    ],
    loginProviders: [
      { slug: "github", kind: "github", clientId: "id", secret: SECRET },
      {
        slug: "north-saml",
        organization: "north",
        kind: "saml",
        issuer: "urn:north",
        signInUrl: "https://idp.example.test/sso",
        certificates: [signingCert],
      },
    ],
    scimDirectories: [{ name: "entra", token: SECRET }],
  };
  const own = await createTestRealm(sections);
  const plan = async (manifest) =>
    (await own.change("POST /manifest/plan", { manifest: { realm: { slug: own.slug }, ...manifest }, prune: true }))
      .changes;
  const exported = await own.change("GET /manifest");
  expect(exported.organizations[0].members).toEqual([
    { user: "user1", roles: ["approver", "owner"], status: "active" },
    { user: "user2", roles: ["approver"], status: "active" },
  ]);
  expect(JSON.stringify(exported) + (await own.dump())).not.toContain(SECRET);
  expect([await plan(exported), await plan(sections)]).toEqual([[], []]);
  expect(await plan({ scimDirectories: [{ name: "entra", token: `${SECRET}2` }] })).toMatchObject([
    { lines: ["token: replaced"] },
  ]);
  await expect(plan({ loginProviders: [] })).rejects.toThrow("Single sign-on can only be required");

  const copy = await applyManifest(SYSTEM, { ...exported, realm: { slug: newSlug() } });
  expect(copy.changes.map(({ key }) => key)).toEqual(expect.arrayContaining(["north", "north-saml", "approver"]));
});
