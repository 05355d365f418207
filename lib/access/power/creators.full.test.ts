import { beforeAll, describe, expect, test } from "vitest";
import { createPortalLink } from "@/lib/directory/organizations/portal-links";
import { realmBySlug } from "@/lib/realms/resolve";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { eventsOf } from "@/lib/testing/factors";
import { importInto } from "@/lib/testing/import";
import { inboxOf, linkIn, newestTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS, PASSWORD } from "@/lib/testing/manifest";
import { newOrganization, portalAs } from "@/lib/testing/organizations";
import { adminClient, createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";
import { connectDirectory } from "@/lib/testing/scim";
import { callerFor } from "../callers";

useDeployment();

const PERMISSIONS = ["invite-code:write", "organization:write", "user:write"];
let realm, firm, scim;
beforeAll(async () => {
  const selfRegistration = { enabled: true, posture: "InviteCode" };
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS, selfRegistration } });
  firm = await newOrganization(realm);
  scim = await connectDirectory(realm, { syncsPasswords: true });
});

const newAddress = () => `${newSlug()}@example.test`;
const opens = async (link) => (await new Browser().open(link)).html.includes("<form");
const apply = (sections) =>
  realm.change("POST /manifest/apply", { manifest: { realm: { slug: realm.slug }, ...sections } });

/** A user with a role of their own, which they have through a group inside another. */
async function newAdmin(user = undefined, organization = undefined) {
  user ??= await realm.newUser();
  const role = await realm.change("POST /roles", { name: newSlug(), app: "gjallar", permissions: PERMISSIONS });
  const inner = await realm.change("POST /groups", {
    name: newSlug(),
    organization,
    members: { users: [user.userName] },
  });
  const outer = await realm.change("POST /groups", {
    name: newSlug(),
    roles: [role.name],
    members: { groups: [inner.name] },
  });
  return { ...user, role, inner, outer, call: await sessionClient(realm.issuer, user.userName) };
}

/** One of each thing that lets somebody in later. Resolves to a function that says which of them still work. */
async function waysInBy(call) {
  const [owner, guest, joiner] = [newAddress(), newAddress(), newAddress()];
  const newLink = async () => (await call(`POST ${firm.path}/portal-links`, {})).body.url;
  await call(`POST ${firm.path}/invitations`, { email: owner, roles: ["owner"] });
  await call("POST /users", { userName: newSlug(), email: joiner, onboarding: "invitation" });
  const [inviteCode] = (await call("POST /invite-codes", { app: "billing" })).body.codes;
  const [link, browser] = [await newLink(), new Browser()];
  await browser.submit(await browser.open(await newLink()));
  const visitor = await portalAs(realm, firm, browser);
  await visitor("createInvitation", { id: firm.id, email: guest });
  const mailed = Object.fromEntries(
    await Promise.all([owner, guest, joiner].map(async (email) => [email, linkIn(await newestTo(email))])),
  );
  async function admitsByCode() {
    const email = newAddress();
    await new Browser().json(`${realm.issuer}/api/account/register`, { email, inviteCode, password: PASSWORD });
    return (await inboxOf(email)).length > 0;
  }
  const working = async () =>
    Object.entries({
      invitation: await opens(mailed[owner]),
      "portal link": await opens(link),
      visit: (await visitor("listMembers", { id: firm.id })) !== "signed_out",
      "visitor's invitation": await opens(mailed[guest]),
      "password link": await opens(mailed[joiner]),
      "invite code": await admitsByCode(),
    }).flatMap(([name, works]) => (works ? name : []));
  return Object.assign(working, { links: [link, ...Object.values(mailed)] });
}

const ALL = ["invitation", "portal link", "visit", "visitor's invitation", "password link", "invite code"];

describe("what an admin has made ends, and does not return with their authority,", () => {
  const setActive = (path) => (admin, isActive) => realm.change(`PATCH ${path}/${admin.id}`, { isActive });
  const byDirectory = async () => newAdmin(await scim.user({ password: PASSWORD }));
  async function byOrganization() {
    const home = await newOrganization(realm, { clerk: "member" });
    return { ...(await newAdmin(home.clerk, home.slug)), home };
  }

  /** Each takes the authority away with `false`, and gives it back with `true`. */
  test.each([
    ["they are disabled", setActive("/users")],
    ["they are deleted", ({ id }, has) => realm.change(has ? `POST /users/${id}/restore` : `DELETE /users/${id}`)],
    ["a manifest disables them", ({ userName }, isActive) => apply({ users: [{ userName, isActive }] })],
    [
      "their directory deactivates them",
      async (admin, value) => {
        await scim.patch(admin, { op: "replace", path: "active", value: false });
        if (value) await setActive("/users")(admin, true);
      },
      byDirectory,
    ],
    [
      "an import disables them",
      ({ userName, sheet }, isActive) => importInto(realm, "csv", [`${sheet}\n${userName},${PASSWORD},${isActive}`]),
      async () => {
        const [userName, sheet] = [newSlug(), "username,password,active"];
        await importInto(realm, "csv", [`${sheet}\n${userName},${PASSWORD},true`]);
        return newAdmin({ userName, sheet, id: await realm.idOf("users", userName) });
      },
    ],
    [
      "a manifest takes them out of their group",
      ({ inner, userName }, has) =>
        apply({ groups: [{ name: inner.name, members: { users: has ? [userName] : [] } }] }),
    ],
    [
      "a group on the way is deleted",
      ({ inner: { id } }, has) =>
        realm.change(has ? `POST /groups/${id}/restore` : `DELETE /groups/${id}?confirm=true`),
    ],
    [
      "their group is no longer bound to the console",
      ({ outer }, has) => realm.change(`PATCH /groups/${outer.id}`, { boundTo: has ? ["gjallar"] : [] }),
    ],
    [
      "their role loses its permissions",
      ({ role }, has) => realm.change(`PATCH /roles/${role.id}`, { permissions: has ? PERMISSIONS : ["user:read"] }),
    ],
    [
      "the organization whose group made them an admin suspends them",
      ({ id, home }, has) => realm.change(`PATCH ${home.path}/members/${id}`, { status: has ? "active" : "suspended" }),
      byOrganization,
    ],
  ])("when %s", async (_, setAuthority, makeAdmin = newAdmin) => {
    const admin = await makeAdmin();
    const working = await waysInBy(admin.call);
    expect(await working()).toEqual(ALL);
    for (const has of [false, true]) await setAuthority(admin, has);
    expect(await working()).toEqual([]);
  });

  test("when it is a service account that is turned off", async () => {
    const [worker, { inner }] = [{ id: await realm.idOf("service-accounts", "worker") }, await newAdmin()];
    await realm.change(`POST /groups/${inner.id}/members`, { principalId: worker.id });
    await realm.patch("clients", "worker", { scopes: ["gjallar.admin"] });
    const { access_token } = await (await realm.app("worker")).machineToken({ scope: "gjallar.admin" });
    const working = await waysInBy(adminClient(realm.issuer, { authorization: `Bearer ${access_token}` }));
    expect(await working()).toEqual(ALL);
    for (const isActive of [false, true]) await setActive("/service-accounts")(worker, isActive);
    expect(await working()).toEqual([]);
  });
});

test("only what needs the lost permission ends, and nothing of another admin's; each is in the log", async () => {
  const [admin, other] = [await newAdmin(), await newAdmin()];
  const [working, others] = [await waysInBy(admin.call), await waysInBy(other.call)];
  async function revokedBy(route, body = undefined) {
    const latest = async () => (await realm.change("GET /audit/events?limit=10")).items;
    const earlier = (await latest()).map(({ id }) => id);
    await realm.change(route, body);
    const caused = (await latest()).filter(({ id }) => !earlier.includes(id));
    return caused.flatMap(({ action, metadata }) => (metadata.reason === "creator_lost_access" ? action : [])).sort();
  }

  expect(
    await revokedBy(`PATCH /roles/${admin.role.id}`, { permissions: ["invite-code:write", "user:admin"] }),
  ).toEqual(["admin_portal.token.revoked", "invitation.revoked"].flatMap((one) => [one, one]));
  expect(await working()).toEqual(["password link", "invite code"]);
  expect(await revokedBy(`DELETE /groups/${admin.inner.id}/members/${admin.id}`)).toEqual([
    "invite_code.revoked",
    "user.invitation_revoked",
  ]);
  expect([await working(), await others()]).toEqual([[], ALL]);
});

test("a link into an account with power needs a creator who still has that power", async () => {
  const [admin, heir, clerk] = [await newAdmin(), await realm.newUser(), await realm.newUser()];
  const members = `/groups/${await realm.idOf("groups", "Administrators")}/members`;
  for (const { id } of [admin, heir]) await realm.change(`POST ${members}`, { principalId: id });
  for (const { id } of [heir, clerk]) await admin.call(`POST /users/${id}/invitation`, {});
  const links = [linkIn(await newestTo(heir.email)), linkIn(await newestTo(clerk.email))];
  await realm.change(`DELETE ${members}/${admin.id}`);
  expect(await Promise.all(links.map(opens))).toEqual([false, true]);
  expect(await eventsOf(realm, "user.invitation_revoked", heir)).toHaveLength(1);
});

test("nothing works whose creator lost their authority unnoticed, as before an upgrade", async () => {
  const admin = await newAdmin();
  const working = await waysInBy(admin.call);
  const browser = new Browser();
  const pages = await Promise.all(working.links.map((link) => browser.open(link)));
  await realm.query(`delete from group_members where principal_id = '${admin.id}'`);
  for (const page of pages) expect((await browser.submit(page, { password: PASSWORD })).text).toContain("has expired");
  expect(await working()).toEqual([]);
});

test("a request that was admitted before its admin was disabled makes nothing", async () => {
  const [{ id }, opened] = [await newAdmin(), await realmBySlug(realm.slug)];
  const caller = await callerFor(opened, { type: "user", id }, { id: "test", ip: "127.0.0.1" });
  await realm.change(`PATCH /users/${id}`, { isActive: false });
  await expect(createPortalLink.perform(opened, caller, { id: firm.id })).rejects.toMatchObject({ status: 403 });
});

describe("a member's invitation ends", () => {
  const permissions = ["invitations:manage", "invitations:read"];
  const setStatus = (status) => (at) => realm.change(`PATCH ${at.home.path}/members/${at.home.host.id}`, { status });
  const setActive = (isActive) => (at) => realm.change(`PATCH /users/${at.home.host.id}`, { isActive });
  const setRole = (which, held) => (at) =>
    realm.change(`PATCH /organization-roles/${at[which].id}`, { permissions: held });

  test.each([
    ["they are disabled", setActive(false), setActive(true)],
    ["they are suspended", setStatus("suspended"), setStatus("active")],
    [
      "a manifest removes them",
      ({ home }) => apply({ organizations: [{ slug: home.slug, members: [{ user: home.boss.userName }] }] }),
    ],
    ["their role may no longer invite", setRole("own", ["invitations:read"]), setRole("own", permissions)],
    ["their role is deleted", ({ own }) => realm.change(`DELETE /organization-roles/${own.id}?confirm=true`)],
    ["the invited role comes to outrank them", setRole("given", ["users:manage"]), setRole("given", [])],
  ])("when %s, and an owner's stays", async (_, ...steps) => {
    const newRole = (held) =>
      realm.change("POST /organization-roles", { slug: newSlug(), name: "Role", permissions: held });
    const [own, given] = [await newRole(permissions), await newRole([])];
    const home = await newOrganization(realm, { boss: "owner", host: own.slug });
    const links = [];
    for (const sender of [home.host, home.boss]) {
      const email = newAddress();
      await (await portalAs(realm, home, sender))("createInvitation", { id: home.id, email, roles: [given.slug] });
      links.push(linkIn(await newestTo(email)));
    }
    await setRole("own", [...permissions, "users:read"])({ own });
    expect(await Promise.all(links.map(opens))).toEqual([true, true]);
    for (const step of steps) await step({ home, own, given });
    expect(await Promise.all(links.map(opens))).toEqual([false, true]);
  });
});
