import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { PASSWORD } from "@/lib/testing/manifest";
import { newSlug } from "@/lib/testing/realm";
import { createScimRealm, ERROR } from "@/lib/testing/scim";
import { ENTERPRISE } from "./schemas";

useDeployment();

let realm, scim, newDirectory;
beforeAll(async () => {
  ({ realm, scim, newDirectory } = await createScimRealm());
});

test("the discovery routes describe what works", async () => {
  const config = await scim("GET /ServiceProviderConfig");
  expect(config.headers.get("content-type")).toBe("application/scim+json");
  expect(config.body).toMatchObject({
    patch: { supported: true },
    bulk: { supported: false },
    filter: { maxResults: 1000 },
  });
  expect((await scim("GET /ResourceTypes")).body.Resources.map(({ endpoint }) => endpoint)).toEqual([
    "/Users",
    "/Groups",
  ]);
  expect((await scim("GET /Schemas")).body.totalResults).toBe(3);
  expect((await scim(`GET /Schemas/${ENTERPRISE}`)).body.attributes.map(({ name }) => name)).toContain("manager");
});

test("deactivation ends sessions and tokens at once; a password counts only where it is asked for", async () => {
  const [syncing, web] = [await newDirectory({ syncsPasswords: true }), await realm.app("web")];
  const user = await syncing.user({ password: PASSWORD });
  const { access_token, refresh_token, browser } = await web.signIn(
    { scope: "openid offline_access" },
    { username: user.userName },
  );
  await syncing(`PUT /Users/${user.id}`, { ...user, password: PASSWORD });
  expect((await web.introspect(access_token)).active).toBe(true);
  expect(
    (
      await browser.send(await browser.open(`${realm.issuer}/account/email`), "email/change", {
        email: "mine@example.test",
      })
    ).text,
  ).toContain("manages this address");

  await syncing.patch(user, { op: "Replace", path: "active", value: "False" });
  expect((await web.introspect(access_token)).active).toBe(false);
  await expect(web.refresh(refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
  await syncing.patch(user, { op: "Replace", path: "active", value: "True" });
  expect((await browser.open(`${realm.issuer}/account`)).url.pathname).toBe("/login");
});

test("errors are SCIM errors, and a PATCH that fails changes nothing", async () => {
  const [user, other] = [await scim.user(), await scim.user()];
  const group = await scim.group(user);
  const stored = async () => ({
    ...JSON.parse(await realm.dump()),
    rate_limits: undefined,
    scim_directories: undefined,
  });
  const before = await stored();
  const good = [
    { op: "replace", path: "title", value: "New" },
    { op: "replace", path: "name.givenName", value: "New" },
  ];
  const moves = [
    { op: "replace", path: "displayName", value: "New" },
    { op: "remove", path: "members" },
  ];
  for (const [reply, status, scimType] of [
    [await scim.patch(user, ...good, { op: "replace", path: "userName", value: other.userName }), 409, "uniqueness"],
    [await scim.patch(user, ...good, { op: "remove", path: "userName" }), 400, "invalidValue"],
    [
      await scim.patch(user, ...good, { op: "replace", path: "emails", value: [{ value: "no address" }] }),
      400,
      "invalidValue",
    ],
    [await scim.patch(user, ...good, { op: "replace", path: "nickName", value: "\0" }), 400, "invalidValue"],
    [await scim.patch(user, ...good, { op: "replace", path: "shoeSize", value: 9 }), 400, "invalidPath"],
    [await scim.patch(user, ...good, { op: "replace", path: "id", value: "x" }), 400, "mutability"],
    [
      await scim.patch(user, ...good, { op: "replace", path: 'emails[value co "x"].type', value: "home" }),
      400,
      "noTarget",
    ],
    [await scim.patch(user, ...good, { op: "move", path: "title" }), 400, "invalidSyntax"],
    [await scim.patch(user, { op: "replace", path: "active", value: "maybe" }), 400, "invalidValue"],
    [
      await scim.patch(group, ...moves, {
        op: "add",
        path: "members",
        value: [{ value: other.id }, { value: "missing" }],
      }),
      400,
      "invalidValue",
    ],
    [await scim("POST /Users", { userName: "ADMIN" }), 409, "uniqueness"],
    [await scim("POST /Groups", { displayName: "administrators" }), 409, "uniqueness"],
    [await scim("POST /Users", "{"), 400, "invalidSyntax"],
    [await scim("POST /Users", { title: "x".repeat(70_000) }), 413],
    [await scim("GET /Users?filter=userName+eq"), 400, "invalidFilter"],
    [await scim("GET /Users?count=many"), 400, "invalidValue"],
    [await scim("GET /Users/%00"), 400, "invalidValue"],
    [await scim("GET /Printers"), 404],
    [await scim("DELETE /Users"), 405],
    [await scim("POST /Bulk", {}), 501],
  ]) {
    expect({ ...reply.body, http: reply.status }).toEqual({
      schemas: ERROR,
      http: status,
      status: String(status),
      scimType,
      detail: expect.any(String),
    });
  }
  expect(await stored()).toEqual(before);
});

test("of the same user sent twice at once, one is made", async () => {
  const userName = newSlug();
  const replies = await Promise.all([1, 2, 3].map(() => scim("POST /Users", { userName })));
  expect(replies.map(({ status }) => status).sort()).toEqual([201, 409, 409]);
});

test("one member more or less in a group of 50,000 leaves the other rows alone", { tags: ["full"] }, async () => {
  const own = await newDirectory();
  const [group, user] = [await own.group(), await own.user()];
  // Statistics from before the members came mislead the planner, as after a directory's first sync.
  await realm.query("analyze scim_users, group_members, users");
  await realm.query(`
    with p as (insert into principals select 'many' || n, 'user' from generate_series(1, 50000) n returning id),
      u as (insert into users (id, user_name, user_name_key) select id, id, id from p),
      s as (insert into scim_users (id, directory_id, resource, name_key) select id, '${own.id}', jsonb_build_object('userName', id), id from p)
    insert into group_members select '${group.id}', id from p`);
  const versions = () =>
    realm.query(
      `select xmin::text, count(*)::int from group_members where group_id = '${group.id}' group by 1 order by 2`,
    );
  const [before] = await versions();
  await own.patch(group, { op: "add", path: "members", value: [{ value: user.id }] });
  await own.patch(group, { op: "remove", path: 'members[value eq "many7"]' });
  expect(await versions()).toEqual([
    { xmin: expect.any(String), count: 1 },
    { ...before, count: 49_999 },
  ]);

  const whole = (await own(`GET /Groups/${group.id}`)).body;
  const members = whole.members.map(({ value }) => ({ value })).filter(({ value }) => value !== user.id);
  const { body } = await own(`PUT /Groups/${group.id}?excludedAttributes=members`, { ...whole, members });
  expect(body).toMatchObject({ id: group.id, displayName: group.displayName });
  expect(await versions()).toEqual([{ ...before, count: 49_999 }]);
});

test("each write that changes something is recorded as a sync", async () => {
  const user = await scim.user();
  const group = await scim.group(user);
  for (const _ of [1, 2]) await scim.patch(user, { op: "replace", path: "title", value: "Clerk" });
  const syncsOf = async ({ id }) =>
    (await realm.change(`GET /audit/events?type=scim.*&targetId=${id}`)).items.map(
      ({ action, metadata }) => `${action} ${metadata.method}`,
    );
  expect([await syncsOf(user), await syncsOf(group)]).toEqual([
    ["scim.user.synced PATCH", "scim.user.synced POST"],
    ["scim.group.synced POST"],
  ]);
});
