import { decodeJwt } from "jose";
import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING } from "@/lib/testing/manifest";
import { newOrganization } from "@/lib/testing/organizations";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
  await realm.change("POST /apps", { slug: "shop", permissions: ["invoice:write"] });
  await realm.change("POST /roles", { name: "Shopkeeper", app: "shop", permissions: ["invoice:write"] });
  await realm.change("POST /groups", {
    name: "Shop",
    boundTo: ["*"],
    roles: ["Shopkeeper"],
    members: { users: ["user2"] },
  });
  await realm.change("POST /groups", {
    name: "Asleep",
    boundTo: [],
    roles: ["Controller"],
    members: { users: ["user2"] },
  });
});

async function why(name, permission, more = {}) {
  const query = new URLSearchParams({
    principalId: await realm.idOf("users", name),
    app: "billing",
    permission,
    ...more,
  });
  const { allowed, obstacles, paths, grantingGroups } = await realm.change(`GET /access/why?${query}`);
  const drawn = paths.map(({ groups, role, held, brokenBy }) =>
    [...groups.map((group) => group.name), role, held, brokenBy ?? "ok"].join(" > "),
  );
  return { allowed, obstacles, drawn, granting: grantingGroups.map((group) => group.name) };
}

test("it draws the path through nested groups, and through a bypass", async () => {
  expect(await why("user1", "invoice:read")).toMatchObject({
    allowed: true,
    drawn: ["Sales > Staff > Clerk > invoice:read > ok"],
  });
  expect(await why("admin", "invoice:write")).toMatchObject({
    allowed: true,
    drawn: ["Administrators > System Admin > realm:admin > ok"],
  });
});

test("it names the missing link", async () => {
  expect(await why("user2", "invoice:write")).toEqual({
    allowed: false,
    obstacles: ["not_a_member"],
    drawn: [
      "Asleep > Controller > invoice:admin > group_not_bound",
      "Shop > Shopkeeper > invoice:write > role_of_another_app",
    ],
    granting: ["Robots"],
  });
  expect(await why("user1", "report:read", { api: BILLING })).toMatchObject({
    allowed: false,
    obstacles: ["outside_api_subset"],
  });
  expect(await why("admin", "made:up")).toMatchObject({ allowed: false, obstacles: ["not_in_catalog"] });
});

test("it advises the smallest changes, and never to become an admin", async () => {
  await realm.change("POST /apps", { slug: "wiki", permissions: ["page:read", "page:write", "page:delete"] });
  const advised = async (app, permission) => {
    const query = new URLSearchParams({ principalId: await realm.idOf("users", "user2"), app, permission });
    return (await realm.change(`GET /access/why?${query}`)).advice.map(({ message }) => message);
  };
  const advice = () => advised("wiki", "page:write");
  expect(await advice()).toEqual([expect.stringContaining("Create a role of wiki with only page:write")]);

  await realm.change("POST /roles", { name: "Chief", app: "wiki", permissions: ["page:admin"] });
  await realm.change("POST /roles", { name: "Writer", app: "wiki", permissions: ["page:write"] });
  await realm.change("POST /groups", { name: "Chiefs", boundTo: ["wiki"], roles: ["Chief"] });
  expect(await advice()).toEqual([
    "Add user2 to the group Chiefs. That also gives 3 other permissions.",
    expect.stringContaining("Give the role Writer to a group"),
  ]);
  await realm.change("POST /groups", { name: "Writers", boundTo: ["wiki"], roles: ["Writer"] });
  expect(await advice()).toEqual(["Add user2 to the group Writers."]);
  expect(await advised("billing", "invoice:write")).toContainEqual(expect.stringContaining("Bind the group Asleep"));
});

test("who holds it agrees with why, for everyone and every permission", async () => {
  for (const permission of ["invoice:read", "invoice:write", "invoice:admin", "report:read"]) {
    const holders = (
      await realm.change(`GET /access/holders?app=billing&permission=${permission}&type=user`)
    ).items.map(({ name }) => name);
    for (const name of ["admin", "user1", "user2"])
      expect(holders.includes(name)).toBe((await why(name, permission)).allowed);
  }
  const { items } = await realm.change("GET /access/holders?app=billing&permission=invoice:read");
  expect(items.map(({ name, via }) => `${name} ${via}`)).toEqual([
    "admin Administrators",
    "operator Administrators",
    "user1 Staff",
    "worker Robots",
  ]);
});

test("who holds it lists organization roles and an organization's groups, for active members only", async () => {
  await realm.change("POST /apps", { slug: "depot", permissions: ["stock:move"] });
  await realm.change("POST /roles", { name: "Mover", app: "depot", permissions: ["stock:move"] });
  await realm.change("POST /organization-roles", { slug: "driver", name: "Driver", roles: ["Mover"] });
  const north = await newOrganization(realm, { ann: "driver", ben: "member", away: "driver", boss: "owner" });
  const south = await newOrganization(realm);
  await south.add(north.ann, "driver");
  await south.add(north.ben);
  const members = { users: [north.ben.userName, north.away.userName, "user1"] };
  await realm.change("POST /groups", { name: "Crew", organization: north.slug, members });
  await realm.change("POST /groups", {
    name: "Yard",
    boundTo: ["depot"],
    roles: ["Mover"],
    members: { groups: ["Crew"] },
  });
  await realm.change(`PATCH ${north.path}/members/${north.away.id}`, { status: "suspended" });

  async function holders(query) {
    const { items } = await realm.change(`GET /access/holders?type=user&${query}`);
    return Object.fromEntries(items.map(({ email, via }) => [email.split("@")[0], via.toSorted()]));
  }
  const [inNorth, inSouth] = [`Driver in ${north.slug}`, `Driver in ${south.slug}`];
  const asked = "app=depot&permission=stock:move";
  expect(await holders(asked)).toEqual({ admin: ["Administrators"], ann: [inNorth, inSouth].sort(), ben: ["Yard"] });
  expect(await holders(`${asked}&organization=${north.slug}`)).toEqual({ ann: [inNorth], ben: ["Yard"] });
  expect(await holders(`${asked}&organization=${south.slug}`)).toEqual({ ann: [inSouth] });
  expect(await holders("permission=users:manage")).toEqual({ boss: [`Owner in ${north.slug}`] });
});

test("the preview has the claims of the real tokens, and issues nothing", async () => {
  const scopes = ["openid", "profile", "email", "billing", "roles", "permissions", "groups"];
  const ask = { userId: await realm.idOf("users", "user1"), clientId: "web", scopes };
  const preview = await realm.change("POST /access/token-preview", ask);
  expect(await realm.query("select from grants")).toHaveLength(0);

  const web = await realm.app("web");
  const real = await web.signIn({ scope: scopes.join(" "), nonce: undefined });
  const lasting = ({ iat, exp, jti, sid, auth_time, grant_id, at_hash, ...claims }) => claims;
  expect(lasting(preview.accessToken)).toEqual(lasting(decodeJwt(real.access_token)));
  expect(lasting(preview.idToken)).toEqual(lasting(real.claims));
  expect(preview.userinfo).toEqual(await web.userinfo(real.access_token));
  expect(
    (await realm.admin("POST /access/token-preview", { ...ask, scopes: ["gjallar.admin"] })).body.errors,
  ).toMatchObject([{ field: "scopes" }]);
});

test("the preview says what keeps roles out of a token, and takes an API", async () => {
  const preview = async (name, more) =>
    realm.change("POST /access/token-preview", { userId: await realm.idOf("users", name), clientId: "web", ...more });
  expect((await preview("user1", { scopes: ["openid", "roles"] })).warnings).toEqual([
    expect.stringContaining("it is for no API of an app"),
  ]);
  expect((await preview("user1", { scopes: ["billing"] })).warnings).toEqual([
    expect.stringContaining("neither the scope roles nor permissions"),
  ]);
  expect((await preview("user2")).warnings).toEqual([expect.stringContaining("user2 has no role in billing")]);
  expect(await preview("user1", { scopes: ["roles"], resources: [BILLING] })).toMatchObject({
    accessToken: { resource_access: { [BILLING]: { roles: ["Clerk"] } } },
    availableResources: expect.arrayContaining([BILLING]),
    warnings: [],
  });
});
