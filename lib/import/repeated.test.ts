import { hashSync } from "@node-rs/bcrypt";
import { beforeAll, describe, expect, test } from "vitest";
import { hashPassword } from "@/lib/directory/passwords/hash";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { keycloakPassword, keycloakUser } from "@/lib/testing/exports";
import { importInto, landingOf } from "@/lib/testing/import";
import { inboxOf, linkIn, mailTo } from "@/lib/testing/mail";
import { AMPLE_LIMITS } from "@/lib/testing/manifest";
import { createTestRealm, newSlug } from "@/lib/testing/realm";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
});

const [HERS, HIS, OWN] = ["amber kettle 41 fern", "slate harbour 42 moss", "a phrase that she chose"];
const newAddress = () => `${newSlug()}@example.test`;
const sheet = (...rows) => importInto(realm, "csv", [rows.join("\n")]);
const opens = async (name, password) => (await landingOf(realm, name, password)) === "/account";
const userAt = async (email) => (await realm.change(`GET /users?q=${email}`)).items[0];

describe("a sheet that gave one person the address of another, and is mended", () => {
  test.each([
    ["names", "Email,Name,Password", (_, email, name, password) => [email, name, password]],
    ["nothing else", "Email,Password", (_, email, __, password) => [email, password]],
    ["hashes", "Email,Name,Hash", (_, email, name, password) => [email, name, hashSync(password, 4)]],
    ["IDs and names", "ID,Email,Name,Password", (...cells) => cells],
    ["IDs", "ID,Email,Password", (id, email, _, password) => [id, email, password]],
    ["user names", "Login,Email,Name,Password", (...cells) => cells],
  ])("with %s leaves each with their own password", async (_, header, row) => {
    const [hers, his, herId, hisId] = [newAddress(), newAddress(), newSlug(), newSlug()];
    const hisRow = row(hisId, his, "Olaf Dunn", HIS);
    await sheet(header, row(herId, his, "Ida Roth", HERS), hisRow);
    await sheet(header, hisRow, row(herId, hers, "Ida Roth", HERS));
    expect([await opens(his, HERS), await opens(his, HIS), await opens(hers, HERS)]).toEqual([false, true, true]);
  });

  test.each([
    ["with a blank for his password", "", true, true],
    ["with a mask for his password", "****", true, true],
    ["if his row is new", "", false, true],
    ["if her row is far away or gone", "", true, false],
  ])("tells two of one family apart, %s", async (_, cell, hadHisRow, hasHerRow) => {
    const [header, hers, his] = ["Email,First name,Last name,Password", newAddress(), newAddress()];
    const hisRow = `${his},Olaf,Roth,${cell}`;
    await sheet(header, `${his},Ida,Roth,${HERS}`, hadHisRow ? hisRow : "");
    await sheet(header, hasHerRow ? `${hers},Ida,Roth,${HERS}` : "", hisRow);
    expect([await opens(his, HERS), await opens(hers, HERS)]).toEqual([false, hasHerRow]);
  });

  test("disables an account with a password of her own, though both have one first name", async () => {
    const [header, his] = ["Email,First name,Last name,Password", newAddress()];
    await sheet(header, `${his},Kim,Roth,${HERS}`);
    await realm.change(`PUT /users/${(await userAt(his)).id}/password`, { password: OWN });
    await sheet(header, `${newAddress()},Kim,Roth,${HERS}`, `${his},Kim,Dunn,${HIS}`);
    expect(await userAt(his)).toMatchObject({ lastName: "Roth", isActive: false });
  });

  test("takes her password and her session off his account, though his row has no password", async () => {
    const [his, browser] = [newAddress(), new Browser()];
    await sheet("Email,First name,Password", `${his},Ida,${HERS}`);
    await browser.signIn(realm.issuer, his, HERS);
    const { remarks } = await sheet("Email,First name,Password", `${his},Olaf,`);
    expect(remarks).toContain("was imported for someone with another name");
    expect([await opens(his, HERS), (await userAt(his)).firstName]).toEqual([false, "Olaf"]);
    expect((await browser.open(`${realm.issuer}/account`)).url.pathname).toBe("/login");
  });

  test.each([
    ["a password of her own", (id) => realm.change(`PUT /users/${id}/password`, { password: OWN })],
    ["power", (id) => makeAdmin(id)],
  ])("disables an account with %s, until an admin says whose it is", async (_, use) => {
    const his = newAddress();
    await sheet("Email,First name,Last name,Password", `${his},Ida,Roth,${HERS}`);
    const { id } = await userAt(his);
    await use(id);
    const mended = () => sheet("Email,First name,Last name,Password", `${his},Olaf,Dunn,${HIS}`);
    expect((await mended()).remarks).toContain("Their account is in use");
    expect(await userAt(his)).toMatchObject({ firstName: "Ida", isActive: false });
    await realm.change(`PATCH /users/${id}`, { firstName: "Olaf", lastName: "Dunn", isActive: true });
    expect([(await mended()).users, (await userAt(his)).isActive]).toEqual([{ updated: 1 }, true]);
  });

  test("disables her account if he has used his mailbox to give it a password", async () => {
    const [hers, his, login] = [newAddress(), newAddress(), newSlug()];
    await sheet("Login,Email", `${login},${his}`);
    const browser = new Browser();
    await browser.json(`${realm.issuer}/api/account/forgot-password`, { email: his });
    await browser.submit(await browser.open(linkIn(await mailTo(his))), { password: HIS });
    expect(await opens(login, HIS)).toBe(true);
    const { remarks, users } = await sheet("Login,Email", `${login},${hers}`, `${newSlug()},${his}`);
    expect([remarks.includes("who may have set its password"), users]).toEqual([true, { created: 1, updated: 1 }]);
    expect([await opens(login, HIS), (await userAt(hers)).isActive]).toEqual([false, false]);
  });

  test("is the same for a Keycloak file without ids", async () => {
    const [username, email] = [newSlug(), newAddress()];
    const exported = (user) =>
      importInto(realm, "keycloak", [{ realm: "typed", users: [{ username, email, enabled: true, ...user }] }]);
    await exported({ firstName: "Ida", lastName: "Roth", credentials: [{ type: "password", value: HERS }] });
    await exported({ firstName: "Olaf", lastName: "Dunn" });
    expect(await opens(username, HERS)).toBe(false);
  });
});

describe("the same person", () => {
  test("keeps their password through a new last name, a nickname and a sheet without passwords", async () => {
    const email = newAddress();
    await sheet("Email,First name,Last name,Password", `${email},Margaret,Roth,${HERS}`);
    await sheet("Email,First name,Last name,Password", `${email},Margaret,Dunn,`);
    await sheet("Email,First name,Last name", `${email},Peggy,Dunn`);
    expect([await opens(email, HERS), (await userAt(email)).firstName]).toEqual([true, "Peggy"]);
  });

  test("keeps their password through a new last name, though a namesake keeps the old one", async () => {
    const [header, email, namesake] = [
      "Email,First name,Last name,Password",
      newAddress(),
      `${newAddress()},Ida,Roth,`,
    ];
    await sheet(header, namesake, `${email},Ida,Roth,${HERS}`);
    await sheet(header, namesake, `${email},Ida,Dunn,`);
    expect(await opens(email, HERS)).toBe(true);
  });

  test("keeps a password of their own when the sheet's is corrected", async () => {
    const email = newAddress();
    await sheet("Email,First name,Last name,Password", `${email},Ida,Roth,${HERS}`);
    await realm.change(`PUT /users/${(await userAt(email)).id}/password`, { password: OWN });
    const { remarks } = await sheet("Email,First name,Last name,Password", `${email},Ida,Dunn,${HIS}`);
    expect([remarks.includes("changed here, and stays"), await opens(email, OWN)]).toEqual([true, true]);
  });

  test("does not get the row of a joiner whose name they have taken", async () => {
    const [own, joiner] = [newSlug(), newSlug()];
    const exported = (user) => importInto(realm, "keycloak", [{ realm: "joiners", users: [user] }]);
    await exported({ username: own });
    await realm.patch("users", own, { userName: joiner });
    expect((await exported({ username: joiner, enabled: true })).remarks).toContain("Another account has their user");
  });
});

test("a mask that an earlier release took for a password is removed, and a real password of that time stays", async () => {
  const [masked, real] = [newAddress(), newAddress()];
  await sheet("Email,Password", `${masked},${HERS}`, `${real},${HIS}`);
  const ids = [(await userAt(masked)).id, (await userAt(real)).id];
  await realm.query(`update passwords set hash = '${await hashPassword("****")}' where user_id = '${ids[0]}'`);
  await realm.query(`update import_marks set snapshot = jsonb_set(snapshot, '{password,digest}', '"plain"')
    where id in ('${ids.join("', '")}')`);
  expect((await sheet("Email,Password", `${masked},****`, `${real},****`)).users).toEqual({ updated: 1, unchanged: 1 });
  expect([await opens(masked, "****"), await opens(real, HIS)]).toEqual([false, true]);
});

const makeAdmin = async (principalId) =>
  realm.change(`POST /groups/${await realm.idOf("groups", "Administrators")}/members`, { principalId });

const noticesTo = async (email) => (await inboxOf(email)).map(({ text }) => /Your (.*) was changed/.exec(text)?.[1]);

test.each([
  ["csv", (name, email) => `Login,Email\n${name},${email}`],
  ["keycloak", (name, email) => ({ realm: "notices", users: [keycloakUser(name, { email, credentials: [] })] })],
  ["auth0", (name, email) => ({ user_id: `auth0|${name}`, username: name, email })],
])("a new address from %s is told to the old one, and not by a dry run", async (source, exported) => {
  const [name, before, after] = [newSlug(), newAddress(), newAddress()];
  await importInto(realm, source, [exported(name, before)]);
  await makeAdmin((await userAt(before)).id);
  await importInto(realm, source, [exported(name, after)], { dryRun: true });
  expect(await noticesTo(before)).toEqual([]);
  await importInto(realm, source, [exported(name, after)]);
  expect(await noticesTo(before)).toEqual(["email address"]);
});

test("a new password is told to admins and to those who have signed in, and not to the rest", async () => {
  const people = [newSlug(), newSlug(), newSlug()].map((name) => keycloakUser(name));
  const exported = (password) => ({
    realm: "passwords",
    users: people.map((user) => ({ ...user, credentials: [keycloakPassword(password)] })),
  });
  await importInto(realm, "keycloak", [exported(HERS)]);
  await makeAdmin(people[0].id);
  await opens(people[1].username, HERS);
  await importInto(realm, "keycloak", [exported(HIS)]);
  expect(await Promise.all(people.map(({ email }) => noticesTo(email)))).toEqual([["password"], ["password"], []]);
});
