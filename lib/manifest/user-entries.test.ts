import { beforeAll, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { AMPLE_LIMITS, PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm, newSlug } from "@/lib/testing/realm";

useDeployment();

let realm;
beforeAll(async () => {
  const profile = { allowUserNameChange: true, nameReservationDays: 0 };
  const selfRegistration = { enabled: true, requireEmailVerification: false };
  realm = await createTestRealm({ settings: { profile, selfRegistration, rateLimits: AMPLE_LIMITS } });
});

const send = (verb, sections) =>
  realm.admin(`POST /manifest/${verb}`, { manifest: { realm: { slug: realm.slug }, ...sections } });
const refusedFields = async (sections) => (await send("apply", sections)).body.errors?.map(({ field }) => field);
const newEntry = (userName = newSlug()) => ({ userName, email: `${newSlug()}@example.test`, password: PASSWORD });
const groupOf = (...users) => ({ name: newSlug(), members: { users } });
const read = ({ id }) => realm.change(`GET /users/${id}`);

async function apply(sections) {
  const { status, body } = await send("apply", sections);
  expect([status, body.detail]).toEqual([200, undefined]);
  expect((await send("plan", sections)).body.changes).toEqual([]);
}

async function renameSelf({ email }, userName) {
  const browser = new Browser();
  await browser.json(`${realm.issuer}/api/account/login`, { username: email, password: PASSWORD });
  expect((await browser.json(`${realm.issuer}/api/account/profile`, { userName })).status).toBe(200);
}

async function selfNamed(userName = newSlug(), fields = {}) {
  const user = await realm.newUser(fields);
  await renameSelf(user, userName);
  return { ...user, userName };
}

async function made(entry = newEntry()) {
  await apply({ users: [entry] });
  return { entry, ...entry, id: await realm.idOf("users", entry.userName) };
}

test("a user who takes the name of a joiner or a deleted leaver gets nothing from their entry", async () => {
  const leaver = await made();
  await realm.change(`DELETE /users/${leaver.id}`);
  for (const entry of [newEntry(), leaver.entry, { userName: newSlug() }]) {
    const impostor = await selfNamed(entry.userName);
    const groups = [{ name: "Administrators", members: { users: ["admin", entry.userName] } }];
    const { status, body } = await send("apply", { users: [entry], groups });
    expect([status, body.errors[0]]).toEqual([
      409,
      { field: "users[0].userName", message: expect.stringContaining(impostor.id) },
    ]);
    expect(await refusedFields({ groups })).toEqual(["groups[0].members.users[1]"]);
    expect((await read(impostor)).email).toBe(impostor.email);
  }
  expect(await realm.membersOf("Administrators")).toEqual(["admin", "operator"]);
});

test("a sign-up that has not proven the entry's address is not taken for its owner", async () => {
  const entry = newEntry();
  await new Browser().json(`${realm.issuer}/api/account/register`, entry);
  expect(await refusedFields({ users: [entry] })).toEqual(["users[0].userName"]);
  for (const user of [entry.userName, entry.email])
    expect(await refusedFields({ organizations: [{ slug: newSlug(), name: "North", members: [{ user }] }] })).toEqual([
      "organizations[0].members[0].user",
    ]);
});

test("an account that chose its name is taken over by id or by its verified address, and is known from then on", async () => {
  const [first, second, third] = [await selfNamed(), await selfNamed(), await selfNamed()];
  const group = groupOf(first.userName, second.userName, "third");
  await apply({
    users: [
      { id: first.id, userName: first.userName },
      { userName: second.userName, email: second.email.toUpperCase() },
      { userName: "third", email: third.email },
    ],
    groups: [group],
  });
  expect([await realm.membersOf(group.name), (await read(third)).userName]).toEqual([
    group.members.users.toSorted(),
    "third",
  ]);
  await apply({ users: [{ userName: first.userName }], groups: [groupOf(first.userName, second.userName)] });
});

test("a member who chose their name stays one, and gains no role by it", async () => {
  const { userName } = await selfNamed();
  const [group, organization] = [
    groupOf(userName),
    { slug: newSlug(), name: "South", members: [{ user: userName, roles: ["member"] }] },
  ];
  await realm.change("POST /groups", group);
  await realm.change("POST /organizations", organization);
  await apply({ groups: [group], organizations: [organization] });
  expect(
    await refusedFields({ organizations: [{ ...organization, members: [{ user: userName, roles: ["owner"] }] }] }),
  ).toEqual(["organizations[0].members[0].user"]);
});

test("an entry finds the account that it made after a rename, by its user or an admin, and names it again", async () => {
  const user = await made();
  await renameSelf(user, "elsewhere");
  const group = groupOf(user.userName);
  await apply({ groups: [group] });
  expect(await realm.membersOf(group.name)).toEqual(["elsewhere"]);
  await apply({ users: [user.entry], groups: [group] });
  await realm.change(`PATCH /users/${user.id}`, { userName: "by-admin" });
  await apply({ users: [user.entry] });
  expect([(await read(user)).userName, await realm.membersOf(group.name)]).toEqual([user.userName, [user.userName]]);
});

test("a listed user who takes a joiner's name loses it to the joiner, whichever stands first", async () => {
  const [user, joiner] = [await made(), newEntry()];
  await renameSelf(user, joiner.userName);
  const group = groupOf(joiner.userName);
  await apply({ users: [joiner, user.entry], groups: [group] });
  expect(await read(user)).toMatchObject({ userName: user.userName, email: user.email });
  const { items } = await realm.change(`GET /groups/${await realm.idOf("groups", group.name)}/members`);
  expect(items.map(({ email }) => email)).toEqual([joiner.email]);
});

test("a manifest that has followed a rename gives the old name to a new account", async () => {
  const [byId, byAdmin] = [await made(), await made()];
  await realm.change(`PATCH /users/${byAdmin.id}`, { userName: "moved-b" });
  await apply({
    users: [
      newEntry(byId.userName),
      newEntry(byAdmin.userName),
      { id: byId.id, userName: "moved-a" },
      { userName: "moved-b" },
    ],
  });
  expect([await read(byId), await read(byAdmin)]).toMatchObject([
    { userName: "moved-a", email: byId.email },
    { userName: "moved-b", email: byAdmin.email },
  ]);
});

test("a name that has passed to another account is not guessed at", async () => {
  const user = await made();
  await renameSelf(user, newSlug());
  await realm.newUser({ userName: user.userName });
  expect(await refusedFields({ users: [user.entry] })).toEqual(["users[0].userName"]);
  expect(await refusedFields({ groups: [groupOf(user.userName)] })).toEqual(["groups[0].members.users[0]"]);
});

test("an older account whose events are gone is matched by name, unless the entry has another address", async () => {
  const { id, userName, email } = await realm.newUser({ emailVerified: false });
  await realm.query(`update users set named_by = 'unknown' where id = '${id}'`);
  expect(await refusedFields({ users: [newEntry(userName)] })).toEqual(["users[0].userName"]);
  await apply({ users: [{ userName, email }] });
});
