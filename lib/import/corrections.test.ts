import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { importInto, landingOf, previewOf } from "@/lib/testing/import";
import { AMPLE_LIMITS } from "@/lib/testing/manifest";
import { createTestRealm, newSlug } from "@/lib/testing/realm";
import { MAX_NAMED } from "./report";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
});

const [FIRST, SECOND, OWN] = ["amber kettle 41 fern", "slate harbour 42 moss", "a phrase that she chose"];
const sheet = (...rows) => importInto(realm, "csv", [rows.join("\n")]);
const opens = async (name, password) => (await landingOf(realm, name, password)) === "/account";
const usersLike = async (text) => (await realm.change(`GET /users?q=${text}`)).items;
const warningsIn = ({ remarks }) => remarks.flatMap(({ effect, examples }) => (effect === "warning" ? examples : []));

describe("a corrected row keeps its account", () => {
  test.each([
    ["an address, by its ID", "ID,Email", "X,X@corp.tset", "X,X@corp.test", "X@corp.test"],
    ["an address, by its user name", "Login,Email", "X,X@corp.tset", "X,X@corp.test", "X"],
    ["an address, by the full name", "Email,Name", "X@corp.tset,Ida X", "X@corp.test,Ida X", "X@corp.test"],
    [
      "an address and a name, by the ID",
      "ID,Email,Name",
      "X,X@crop.test,Ida Rtoh",
      "X,X@corp.test,Ida Roth",
      "X@corp.test",
    ],
    ["a blank user name, by the address", "Login,Email", ",X@corp.test", "X,X@corp.test", "X"],
    ["a user name, by the address", "Login,Email", "X.smiht,X@corp.test", "X.smith,X@corp.test", "X.smith"],
  ])("%s", async (_, header, wrong, right, userName) => {
    const name = newSlug();
    const own = (text) => text.replaceAll("X", name);
    await sheet(header, own(wrong));
    const [{ id }] = await usersLike(name);
    expect((await sheet(header, own(right))).users).toEqual({ updated: 1 });
    expect(await usersLike(name)).toMatchObject([{ id, userName: own(userName), email: own("X@corp.test") }]);
    expect((await sheet(header, own(right))).users).toEqual({ unchanged: 1 });
  });

  test("also once it is renamed or erased here, and its mistaken name is free for another", async () => {
    const name = newSlug();
    const [header, right] = ["Login,Email", `${name}.smith,${name}@corp.test`];
    await sheet(header, `${name}.smiht,${name}@corp.test`);
    await sheet(header, right);
    const [{ id }] = await usersLike(name);
    await realm.change(`PATCH /users/${id}`, { userName: newSlug(), email: `${newSlug()}@corp.test` });
    const both = () => sheet(header, right, `${name}.smiht,`);
    expect(await both()).toMatchObject({
      users: { unchanged: 1, created: 1 },
      remarks: expect.stringMatching(/changed here.*: email, userName/),
    });
    await realm.change(`DELETE /users/${id}`);
    await realm.change(`POST /users/${id}/erase`, {});
    expect((await both()).users).toEqual({ unchanged: 1, skipped: 1 });
  });

  test("and a sheet without user names does not rename it", async () => {
    const name = newSlug();
    await sheet("Login,Email", `${name},${name}@corp.test`);
    await sheet("Email,Department", `${name}@corp.test,lab`);
    expect(await usersLike(name)).toMatchObject([{ userName: name, department: "lab" }]);
  });
});

describe("where nothing tells, the preview names the twin", () => {
  test.each([
    ["a mistyped domain", "X@corp.tset,", "X@corp.test,"],
    ["a missing letter", "X.smth@corp.test,", "X.smith@corp.test,"],
    ["the same full name", "old.X@corp.test,Ida X", "X@elsewhere.test,Ida X"],
    ["a namesake with one more initial", "jX@corp.test,Jo X", "jaX@corp.test,Jo X"],
  ])("%s", async (_, wrong, right) => {
    const name = newSlug();
    const [was, is] = [wrong, right].map((row) => row.replaceAll("X", name));
    await sheet("Email,Name", was);
    const preview = await previewOf(realm, "Email,Name", is);
    expect(preview.counts).toMatchObject([{ created: 1, updated: 0 }]);
    expect(warningsIn(preview)).toEqual([`Row 2 (${is.split(",")[0]}): ${was.split(",")[0]}`]);
  });

  test("and so it does if the account is in use, or both rows are in the sheet", async () => {
    const name = newSlug();
    const [wrong, right] = [`${name}@crop.test,Ida ${name}`, `${name}@corp.test,Ida ${name}`];
    expect(warningsIn(await previewOf(realm, "Email,Name", wrong, right))).toEqual([expect.stringContaining("@crop")]);
    await sheet("Email,Name", wrong);
    expect((await previewOf(realm, "Email,Name", right, wrong)).counts).toMatchObject([{ created: 1, unchanged: 1 }]);
    await realm.change(`PUT /users/${(await usersLike(name))[0].id}/password`, { password: OWN });
    expect(warningsIn(await previewOf(realm, "Email,Name", right))).toEqual([expect.stringContaining("@crop")]);
  });

  test("but numbered addresses are no twins", async () => {
    await sheet("Email", "clerk1@corp.test");
    expect(warningsIn(await previewOf(realm, "Email", "clerk2@corp.test", "clerk11@corp.test"))).toEqual([]);
  });
});

test("a row that is skipped says how to go on", async () => {
  const [name, other] = [newSlug(), newSlug()];
  await sheet("ID,Email", `${name},${name}@corp.test`);
  expect((await sheet("ID,Email", `${other},${name}@corp.test`)).remarks).toContain("an ID cannot change");
  const moved = () => sheet("ID,Email", `${name},${other}@corp.test`);
  expect((await moved()).remarks).toContain("first give it their name and address here");
  await realm.change(`PATCH /users/${name}`, { email: `${other}@corp.test` });
  expect((await moved()).users).toEqual({ updated: 1 });
});

test("an error value is no password, and each corrected one lands", async () => {
  const name = newSlug();
  await sheet("Login,Password", `${name},#NAME?`);
  expect(await opens(name, "#NAME?")).toBe(false);
  for (const password of [FIRST, SECOND]) await sheet("Login,Password", `${name},${password}`);
  expect((await sheet("Login,Password", `${name},#WERT!`)).remarks).toContain("The one that they have stays.");
  expect([await opens(name, FIRST), await opens(name, SECOND)]).toEqual([false, true]);
});

test("attributes are merged, and what an earlier sheet has left is reported", async () => {
  const name = newSlug();
  await sheet("Login,Desk,Floor,Dsek,Groups,Blocked", `${name},1,2,3,Slaes ${name},yes`);
  const [{ id, attributes }] = await usersLike(name);
  await realm.change(`PATCH /users/${id}`, { attributes: { ...attributes, badge: "by hand" } });
  const { remarks } = await sheet("Login,Desk,Floor,Groups,Blocked", `${name},4,,Sales ${name},`);
  expect((await usersLike(name))[0].attributes).toEqual({ Desk: "4", Dsek: "3", badge: "by hand" });
  for (const words of [/no column for.*: Dsek/, /They stay disabled/, /Slaes \w+: .* now empty/])
    expect(remarks).toMatch(words);
});

test("a preview names each user and field, and no password", async () => {
  const [old, same, fresh] = [newSlug(), newSlug(), newSlug()];
  const header = "Login,First name,Department,Groups,Desk,Password";
  await sheet(header, `${old},Ida,lab,Day,4,${FIRST}`, `${same},,,,,`);
  const preview = await previewOf(
    realm,
    header,
    `${old},,shop,Night,4,${SECOND}`,
    `${same},,,,,`,
    `${fresh},,,,5,${OWN}`,
  );
  const lines = ({ changes }) => changes.map(({ field, from, to }) => `${field}: ${from} > ${to}`).sort();
  expect(preview.users.map((user) => [user.name, user.outcome, lines(user)])).toEqual([
    [
      `Row 2 (${old})`,
      "updated",
      ["department: lab > shop", "firstName: Ida > null", "groups: Day > Night", "password: set > replaced"],
    ],
    [
      `Row 4 (${fresh})`,
      "created",
      ["attributes.Desk: null > 5", "isActive: null > true", "password: null > set", `userName: null > ${fresh}`],
    ],
  ]);
  expect(preview.fields).toContainEqual({ field: "department", count: 1 });
  expect(JSON.stringify(preview)).not.toMatch(new RegExp(`${FIRST}|${SECOND}|${OWN}|argon`));
});

test("a long sheet's preview is bounded, and a twin may be batches away", async () => {
  const rows = Array.from({ length: 1200 }, (_, index) => `bulk${index}@corp.test,`);
  const preview = await previewOf(
    realm,
    "Email,Name",
    "far.away@corp.test,Far Away",
    ...rows,
    "far.awya@corp.test,Far Away",
  );
  expect([preview.users.length, preview.withoutPassword]).toEqual([MAX_NAMED, 1202]);
  expect(warningsIn(preview)).toEqual(["Row 1203 (far.awya@corp.test): far.away@corp.test"]);
});

test("a corrected sheet gives the accounts that it would have given at first", async () => {
  const cell = (...values) => fc.tuple(fc.constantFrom(...values), fc.constantFrom(...values));
  const person = fc.record({
    Login: fc.constantFrom(["", "X"], ["X", "X"], ["", ""]),
    Email: fc.constantFrom(["X@corp.tset", "X@corp.test"], ["X@corp.test", "X@corp.test"]),
    "First name": fc.constant(["Ida", "Ida"]),
    "Last name": fc.constant(["X", "X"]),
    Department: cell("", "lab", "shop"),
    Active: cell("yes", "no"),
    Groups: cell("", "Day", "Day;Night"),
    Desk: cell("", "1", "2"),
  });
  const accountsOf = async (tag) =>
    JSON.stringify(
      await realm.query(`select user_name, email, first_name, last_name, department, is_active, attributes,
        array(select name from groups g join group_members on group_id = g.id where principal_id = u.id order by 1) as groups
        from users u where email like '${tag}%' order by email`),
    ).replaceAll(tag, "");
  await fc.assert(
    fc.asyncProperty(fc.array(person, { minLength: 5, maxLength: 12 }), fc.boolean(), async (people, hasIds) => {
      const write = (tag, version) =>
        sheet(
          [hasIds ? "ID" : "", ...Object.keys(people[0])].join(),
          ...people.map((one, index) =>
            [hasIds ? "X" : "", ...Object.values(one).map((cells) => cells[version])]
              .join()
              .replaceAll("X", `${tag}n${index}`),
          ),
        );
      const [corrected, direct] = [newSlug(), newSlug()];
      await write(corrected, 0);
      await write(corrected, 1);
      expect((await write(direct, 1)).users).toEqual({ created: people.length });
      expect(await accountsOf(corrected)).toBe(await accountsOf(direct));
    }),
    { numRuns: 6, seed: 18 },
  );
});

test("a relative who was given an account's address by mistake does not get that account's password", async () => {
  const name = newSlug();
  const [header, address] = ["Login,Email,Name,Password", `bob.${name}@corp.test`];
  await sheet(header, `anna.${name},${address},Anna Smith,${FIRST}`);
  await sheet(header, `,${address},Bob Smith,`);
  expect(await usersLike(name)).toMatchObject([{ userName: `anna.${name}`, firstName: "Anna Smith" }]);
});
