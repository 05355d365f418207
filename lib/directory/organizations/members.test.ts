import { beforeAll, expect, test } from "vitest";
import { SYSTEM } from "@/lib/operations/caller";
import { realmBySlug } from "@/lib/realms/resolve";
import { OPERATIONS } from "@/lib/server/admin/operations";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { AMPLE_LIMITS } from "@/lib/testing/manifest";
import { newOrganization, portalAs } from "@/lib/testing/organizations";
import { createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";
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
