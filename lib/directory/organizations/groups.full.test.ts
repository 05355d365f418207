import { decodeJwt } from "jose";
import { beforeAll, expect, test } from "vitest";
import { applyManifest } from "@/lib/manifest/apply";
import { SYSTEM } from "@/lib/operations/caller";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING, PASSWORD } from "@/lib/testing/manifest";
import { newOrganization, portalAs } from "@/lib/testing/organizations";
import { adminClient, createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";
import { connectDirectory } from "@/lib/testing/scim";

useDeployment();

const SCOPE = "openid roles permissions groups billing";
let realm, web;
beforeAll(async () => {
  realm = await createTestRealm();
  await realm.patch("clients", "web", {
    organizationMode: "on_request",
    scopes: [...SCOPE.split(" "), "gjallar.admin"],
  });
  web = await realm.app("web");
});

/** A user of two organizations, in a group of the first's directory that gives a role, inside a group of the realm that gives another. */
async function sharedUser() {
  const [north, south] = [await newOrganization(realm, { boss: "owner" }), await newOrganization(realm)];
  const scim = await connectDirectory(realm, { organization: north.slug, syncsPasswords: true });
  const user = await scim.user({ userName: `worker@${north.domain}`, password: PASSWORD });
  const group = await scim.group(user);
  const { name } = await realm.change(`PATCH /groups/${group.id}`, { boundTo: ["billing"], roles: ["Clerk"] });
  const outer = await realm.change("POST /groups", {
    name: `z${newSlug()}`,
    boundTo: ["billing"],
    roles: ["Controller"],
    members: { groups: [name] },
  });
  await south.add(user);
  const signIn = (organization, scope = SCOPE) =>
    web.signIn({ scope, organization: organization?.slug }, { username: user.userName });
  const everything = {
    groups: [name, outer.name],
    roles: ["Clerk", "Controller"],
    permissions: ["invoice:read", "invoice:write"],
  };
  const holds = async (organization = undefined) => accessIn(decodeJwt((await signIn(organization)).access_token));
  return {
    north,
    south,
    scim,
    user,
    group,
    outer,
    signIn,
    holds,
    everything,
    member: `${north.path}/members/${user.id}`,
  };
}

const accessIn = ({ groups, resource_access }) => ({ groups, ...resource_access[BILLING] });
const NOTHING = { groups: [], roles: [], permissions: [] };

test("a directory's group counts for its organization and for none, and nowhere for another", async () => {
  const { north, south, user, signIn, everything } = await sharedUser();
  for (const [organization, expected] of [
    [north, everything],
    [undefined, everything],
    [south, NOTHING],
  ]) {
    const tokens = await signIn(organization);
    const asked = { userId: user.id, clientId: "web", scopes: SCOPE.split(" "), organization: organization?.slug };
    const places = {
      token: decodeJwt(tokens.access_token),
      userinfo: await web.userinfo(tokens.access_token),
      introspection: await web.introspect(tokens.access_token),
      refreshed: decodeJwt((await web.refresh(tokens.refresh_token)).access_token),
      preview: (await realm.change("POST /access/token-preview", asked)).accessToken,
    };
    for (const [place, claims] of Object.entries(places)) expect(accessIn(claims), place).toEqual(expected);
    expect(tokens.claims.groups).toEqual(expected.groups);
    const why = `principalId=${user.id}&app=billing&permission=invoice:write${organization ? `&organization=${organization.slug}` : ""}`;
    expect((await realm.change(`GET /access/why?${why}`)).allowed).toBe(expected === everything);
  }
});

test("it does not count for a suspended or removed member, however they are in it", async () => {
  const { user, group, member, signIn, holds, everything } = await sharedUser();
  const earlier = await signIn();
  await realm.change(`PATCH ${member}`, { status: "suspended" });
  expect([await holds(), accessIn(await web.introspect(earlier.access_token))]).toEqual([NOTHING, NOTHING]);
  await realm.change(`PATCH ${member}`, { status: "active" });
  expect(await holds()).toEqual(everything);

  const inner = await realm.change("POST /groups", { name: newSlug(), members: { users: [user.userName] } });
  await realm.change(`POST /groups/${group.id}/members`, { principalId: inner.id });
  await realm.change(`DELETE ${member}`);
  expect(await holds()).toEqual({ ...NOTHING, groups: [inner.name] });
});

test("a console permission that it gives follows the same rule", async () => {
  const { north, south, user, outer, member, signIn } = await sharedUser();
  await realm.change(`PATCH /groups/${outer.id}`, { boundTo: ["gjallar"], roles: ["Viewer"] });
  const statusFor = async (organization) => {
    const { access_token } = await signIn(organization, "openid gjallar.admin");
    return (await adminClient(realm.issuer, { authorization: `Bearer ${access_token}` })("GET /users")).status;
  };
  const session = await sessionClient(realm.issuer, user.userName);
  expect([await statusFor(north), await statusFor(south), (await session("GET /users")).status]).toEqual([
    200, 403, 200,
  ]);
  await realm.change(`PATCH ${member}`, { status: "suspended" });
  expect((await session("GET /users")).status).toBe(403);
});

test.each(
  Object.entries({
    "suspend the member": ({ north, user }, boss) =>
      boss("updateMember", { id: north.id, userId: user.id, status: "suspended" }),
    "remove the member": ({ north, user }, boss) => boss("removeMember", { id: north.id, userId: user.id }),
    "delete the directory": ({ scim }, boss) => boss("deleteScimDirectory", { id: scim.id, confirm: true }),
    "deactivate them in the directory": ({ scim, user }) =>
      scim.patch(user, { op: "replace", path: "active", value: false }),
  }),
)("the organization can %s, although that takes a console permission away", async (_, end) => {
  const shared = await sharedUser();
  await realm.change(`PATCH /groups/${shared.outer.id}`, { boundTo: ["gjallar"], roles: ["Viewer"] });
  const session = await sessionClient(realm.issuer, shared.user.userName);
  expect((await session("GET /users")).status).toBe(200);
  await end(shared, await portalAs(realm, shared.north, shared.north.boss));
  expect([401, 403]).toContain((await session("GET /users")).status);
});

test("a group's organization cannot be changed, and survives an export", async () => {
  const { north, south, group } = await sharedUser();
  expect((await realm.admin(`PATCH /groups/${group.id}`, { organization: south.slug })).status).toBe(400);
  expect((await realm.admin("POST /groups", { name: newSlug(), organization: "nowhere" })).status).toBe(400);
  const { organizations, groups, users, roles, apps, serviceAccounts } = await realm.change("GET /manifest");
  const sections = { organizations, groups, users, roles, apps, serviceAccounts };
  const { changes } = await applyManifest(SYSTEM, { ...sections, realm: { slug: newSlug() } }, { dryRun: true });
  const { lines } = changes.find(({ key }) => key === `${north.slug}/${group.displayName}`);
  expect(lines.filter((line) => line.startsWith("organization"))).toEqual([expect.stringContaining(north.slug)]);
});

test("deleting a directory asks what becomes of its groups", async () => {
  const { north, south, scim, group, holds, everything } = await sharedUser();
  expect((await realm.admin(`DELETE /scim-directories/${scim.id}`)).body).toMatchObject({
    code: "in_use",
    detail: expect.stringContaining("groups=keep"),
    dependents: ["1 user", "1 group"],
  });
  expect((await realm.admin(`DELETE /scim-directories/${scim.id}?confirm=true&groups=maybe`)).status).toBe(400);
  await realm.change(`DELETE /scim-directories/${scim.id}?confirm=true&groups=keep`);
  expect([await holds(north), await holds(south)]).toEqual([everything, NOTHING]);
  expect((await realm.change(`GET /groups/${group.id}`)).organization).toBe(north.slug);
});

test("unless told, an organization's directory takes its groups along, and the realm's leaves them", async () => {
  const { north, south, scim, group, holds, everything } = await sharedUser();
  await (await portalAs(realm, north, north.boss))("deleteScimDirectory", { id: scim.id, confirm: true });
  expect([await holds(north), await holds()]).toEqual([NOTHING, NOTHING]);
  await realm.change(`POST /groups/${group.id}/restore`);
  expect([await holds(north), await holds(south)]).toEqual([everything, NOTHING]);

  for (const [choice, status] of [
    ["", 200],
    ["&groups=delete", 404],
  ]) {
    const own = await connectDirectory(realm);
    const { id } = await own.group();
    await realm.change(`DELETE /scim-directories/${own.id}?confirm=true${choice}`);
    expect((await realm.admin(`GET /groups/${id}`)).status).toBe(status);
  }
});

test("an organization's groups end with it, kept and deleted ones too", async () => {
  const { north, south, scim, user, group, outer, holds } = await sharedUser();
  const binned = await scim.group(user);
  await realm.change(`DELETE /groups/${binned.id}?confirm=true`);
  await realm.change(`DELETE /scim-directories/${scim.id}?confirm=true&groups=keep`);
  expect((await realm.admin(`DELETE ${north.path}`)).body.dependents).toContain(
    `group ${north.slug}/${group.displayName}`,
  );
  await realm.change(`DELETE ${north.path}?confirm=true`);
  expect([await holds(south), await holds(), await realm.membersOf(outer.name)]).toEqual([NOTHING, NOTHING, []]);
  for (const { id } of [group, binned]) expect((await realm.admin(`POST /groups/${id}/restore`)).status).toBe(404);
});
