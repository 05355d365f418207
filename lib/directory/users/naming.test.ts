import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { runtime } from "@/lib/platform/runtime";
import { realmBySlug } from "@/lib/realms/resolve";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { signInThrough } from "@/lib/testing/federation";
import { linkIn, newestTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS, PASSWORD } from "@/lib/testing/manifest";
import { newOrganization } from "@/lib/testing/organizations";
import { createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";
import { connectDirectory } from "@/lib/testing/scim";
import { startOidcUpstream } from "@/lib/testing/upstreams";
import { dropLapsedReservations } from "./reserved-names";

useDeployment();

let realm, defaults;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
  defaults = (await realm.change("GET /settings")).profile;
});
beforeEach(() =>
  realm.set({
    profile: { ...defaults, allowUserNameChange: true },
    selfRegistration: { enabled: true, requireEmailVerification: false, requireAdminApproval: false },
  }),
);

const post = (browser, path, body) => browser.json(`${realm.issuer}/api/account/${path}`, body);
const newAddress = () => `${newSlug()}@example.test`;
const accountOf = async (email) => (await realm.change(`GET /users?q=${email}`)).items[0];
const namedByOf = async ({ id }) => (await realm.query(`select named_by from users where id = '${id}'`))[0].named_by;

async function signedIn(fields = {}) {
  const [user, browser] = [await realm.newUser(fields), new Browser()];
  await post(browser, "login", { username: user.userName, password: PASSWORD });
  const save = (names) => post(browser, "profile", names);
  return { ...user, browser, save, rename: async (userName) => (await save({ userName })).status };
}

async function deleted(fields = {}) {
  const user = await realm.newUser(fields);
  await realm.change(`DELETE /users/${user.id}`);
  return user;
}

async function erased(fields = {}) {
  const user = await deleted(fields);
  await realm.change(`POST /users/${user.id}/erase`);
  return user;
}

async function renamed() {
  const user = await realm.newUser();
  await realm.change(`PATCH /users/${user.id}`, { userName: newSlug() });
  return user;
}

test("in a new realm users change their profile, but not their user name", async () => {
  await realm.set({ profile: defaults });
  const user = await signedIn();
  expect((await user.save({ userName: "boss" })).body).toMatchObject({ status: 400, errors: [{ field: "userName" }] });
  expect((await user.save({ firstName: "Ida" })).status).toBe(200);
  expect((await user.save({ userName: user.userName, firstName: "Ida", lastName: "Lund" })).status).toBe(200);
  expect(await accountOf(user.email)).toMatchObject({ userName: user.userName, displayName: "Ida Lund" });
});

describe("a former name", () => {
  test.each([renamed, deleted, erased])("is no other user's to take, but an admin's to give: %o", async (leave) => {
    const [{ userName }, user] = [await leave(), await signedIn()];
    for (const name of [userName, userName.toUpperCase(), `\uff52${userName.slice(1)}`])
      expect(await user.rename(name)).toBe(400);
    expect((await realm.change(`PATCH /users/${user.id}`, { userName })).userName).toBe(userName);
    expect(await user.rename(userName.toUpperCase())).toBe(200);
  });

  test("can be taken back by its last holder alone", async () => {
    const [first, second] = [await signedIn(), await signedIn()];
    expect([await first.rename(newSlug()), await first.rename(first.userName)]).toEqual([200, 200]);
    await first.rename(newSlug());
    await realm.change(`PATCH /users/${second.id}`, { userName: first.userName });
    await second.rename(newSlug());
    expect(await first.rename(first.userName)).toBe(400);
  });

  test("is not won by racing its holder", async () => {
    const [holder, rival] = [await signedIn(), await signedIn()];
    const statuses = await Promise.all([
      holder.rename(newSlug()),
      ...[1, 2, 3].map(() => rival.rename(holder.userName)),
    ]);
    expect(statuses).toEqual([200, 400, 400, 400]);
  });

  test("is free after a year, or as the realm says", async () => {
    const [old, binned, user] = [await erased(), await deleted(), await signedIn()];
    await realm.age("reserved_names", "released_at", "364 days");
    expect(await user.rename(old.userName)).toBe(400);
    await realm.age("reserved_names", "released_at", "2 days");
    const opened = await realmBySlug(realm.slug);
    await dropLapsedReservations({ realm: opened, db: opened.db });
    expect(await realm.query("select from reserved_names")).toEqual([]);
    expect([await user.rename(old.userName), await user.rename(binned.userName)]).toEqual([200, 400]);
    await realm.set({ profile: { nameReservationDays: 0 } });
    expect(await user.rename(binned.userName)).toBe(200);
  });

  test("of an erased user is stored nowhere in the clear", async () => {
    const user = await renamed();
    const { userName } = await accountOf(user.email);
    await realm.change(`DELETE /users/${user.id}`);
    await realm.change(`POST /users/${user.id}/erase`);
    expect(await realm.dump()).not.toMatch(new RegExp(`${userName}|${user.userName}`));
    const other = await signedIn();
    expect([await other.rename(userName), await other.rename(user.userName)]).toEqual([400, 400]);
  });

  test("is not a user manager's to give to themselves", async () => {
    const [manager, { userName }] = [await realm.newUser(), await deleted()];
    await realm.change("POST /groups", {
      name: "Desk",
      roles: ["User Manager"],
      members: { users: [manager.userName] },
    });
    const api = await sessionClient(realm.issuer, manager.userName);
    expect((await api(`PATCH /users/${manager.id}`, { userName })).status).toBe(409);
    expect([
      (await api(`PATCH /users/${manager.id}`, { userName: newSlug() })).status,
      await namedByOf(manager),
    ]).toEqual([200, "user"]);
    expect((await api("POST /users", { userName, email: newAddress() })).status).toBe(201);
  });

  test("is not asked for through an approval, and an approved name is still the user's choice", async () => {
    await realm.set({ profile: { requireApproval: true } });
    const user = await signedIn();
    expect([await user.rename((await deleted()).userName), await user.rename(newSlug())]).toEqual([400, 200]);
    await realm.change(`POST /profile-changes/${(await realm.change("GET /profile-changes")).items[0].id}/approve`);
    expect(await namedByOf(user)).toBe("user");
  });

  test("does not go to a sign-up, even if it is given up while that waits for approval", async () => {
    const [early, late, userName] = [newAddress(), newAddress(), newSlug()];
    await post(new Browser(), "register", { email: early, userName: (await erased()).userName, password: PASSWORD });
    expect(await accountOf(early)).toBeUndefined();

    await realm.set({ selfRegistration: { requireAdminApproval: true } });
    await post(new Browser(), "register", { email: late, userName, password: PASSWORD });
    await deleted({ userName });
    const [{ id }] = (await realm.change("GET /registrations")).items;
    const admitted = await realm.change(`POST /registrations/${id}/approve`);
    expect([admitted.userName, await namedByOf(admitted)]).toEqual([late, "user"]);
  });

  test("does not go to an invitee", async () => {
    const [{ path }, email] = [await newOrganization(realm), newAddress()];
    await realm.change(`POST ${path}/invitations`, { email });
    const token = new URL(linkIn(await newestTo(email))).searchParams.get("token");
    const accept = (userName) => post(new Browser(), "invitation", { token, userName, password: PASSWORD });
    for (const name of [(await erased()).userName, "user\u200b1"])
      expect((await accept(name)).body).toMatchObject({ status: 400, errors: [{ field: "userName" }] });
    await accept(newSlug());
    expect(await namedByOf(await accountOf(email))).toBe("user");
  });

  test("does not go to someone who has it at a login provider", async ({ onTestFinished }) => {
    const upstream = await startOidcUpstream();
    onTestFinished(upstream.stop);
    const fields = { slug: "social", createsUsers: true, mapping: { userName: "preferred_username" } };
    upstream.redirectUris.push(
      (await realm.change("POST /login-providers", { ...upstream.settings, ...fields })).urls.callback,
    );
    for (const [name, isKept] of [
      [(await erased()).userName, false],
      ["user\u200b1", false],
      [newSlug(), true],
    ]) {
      const [sub, email] = [newSlug(), newAddress()];
      upstream.people[sub] = { email, email_verified: true, preferred_username: name };
      await signInThrough(realm, "social", sub);
      const user = await accountOf(email);
      expect([user.userName, await namedByOf(user)]).toEqual([isKept ? name : email, "user"]);
    }
  });

  test("that is an address leaves its next owner an account, under another name", async () => {
    const [email, next] = [newAddress(), newAddress()];
    for (const address of [email, next]) await erased({ userName: address, email: address });
    await post(new Browser(), "register", { email, password: PASSWORD });
    expect((await accountOf(email)).userName).toMatch(/^r\w{10}-\w{8}$/);
    expect((await post(new Browser(), "login", { username: email, password: PASSWORD })).status).toBe(200);

    const address = newAddress();
    const mover = await signedIn({ userName: address, email: address });
    await post(mover.browser, "email/change", { email: next });
    await mover.browser.submit(await mover.browser.open(linkIn(await newestTo(next))));
    expect((await accountOf(next)).userName).toMatch(/^r\w{10}-\w{8}$/);
  });

  test("is given out by the realm's directory, and not by an organization's", async () => {
    const { slug, domain } = await newOrganization(realm);
    const [ours, theirs] = [`ours@${domain}`, `theirs@${domain}`];
    for (const email of [ours, theirs]) await deleted({ userName: email, email });
    await (await connectDirectory(realm)).user({ userName: ours });
    await (await connectDirectory(realm, { organization: slug })).user({ userName: theirs });
    expect([(await accountOf(ours)).userName, (await accountOf(theirs)).userName]).toEqual([
      ours,
      expect.stringMatching(/^theirs-\w{8}$/),
    ]);
  });
});

test("the migration tells who chose each name above from the audit log, and keeps renaming on", async () => {
  const backfill = runtime().migrations.realm[3].sql.at(-1);
  const chosen = async () =>
    (await realm.query("select id from users where named_by = 'user' and user_name !~ '^theirs-' order by 1")).map(
      ({ id }) => id,
    );
  const respelled = await realm.query("select id from users where user_name ~ '^R'");
  const expected = [...(await chosen()), ...respelled.map(({ id }) => id)];
  const forgotten = await signedIn();
  await realm.change(`PATCH /users/${forgotten.id}`, { firstName: "Old" });
  await realm.query(`do $$ begin
    perform set_config('gjallar.moving_events', 'on', true);
    delete from audit_events where user_id = '${forgotten.id}';
    update users set named_by = 'admin';
    delete from settings where section = 'profile';
  end $$`);

  for (const statement of backfill.split(/;\n\n/)) await realm.query(statement);
  expect(expected.length).toBeGreaterThan(10);
  expect(new Set(await chosen())).toEqual(new Set(expected));
  expect(await namedByOf(forgotten)).toBe("unknown");
  expect((await realm.change("GET /settings")).profile.allowUserNameChange).toBe(true);
});
