import { hashSync } from "@node-rs/bcrypt";
import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { importInto, landingOf, profilesIn } from "@/lib/testing/import";
import { PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

const CLEAN =
  'email,firstName,lastName,active\nu1@example.test,Zoë,"Müller, Jr.",true\nu2@example.test,René,O’Neill,false\n';
const EXPECTED = [
  { email: "u1@example.test", firstName: "Zoë", lastName: "Müller, Jr.", isActive: true },
  { email: "u2@example.test", firstName: "René", lastName: "O’Neill", isActive: false },
];
const western = (text) => Buffer.from(text.replace("’", "\x92"), "latin1");

test.each(
  Object.entries({
    clean: CLEAN,
    "with a BOM and CRLF": `\uFEFF${CLEAN.replaceAll("\n", "\r\n")}`,
    "with CR alone": CLEAN.replaceAll("\n", "\r"),
    "in UTF-16": Buffer.from(`\uFEFF${CLEAN}`, "utf16le"),
    "in big-endian UTF-16 without a mark": Buffer.from(CLEAN, "utf16le").swap16(),
    "in Windows-1252": western(CLEAN),
    decomposed: CLEAN.normalize("NFD"),
    "with a title, semicolons and empty rows":
      'Staff, "December\n;;;\nE-Mail;First Name;Last Name;Active\n\nu1@example.test;Zoë;Müller, Jr.;TRUE\n;;;\nu2@example.test;René;O’Neill;No\n\n',
    "with tabs, German headings and stray spaces":
      "sep=\t\n E-Mail-Adresse \tVorname\tName\tAktiv\t\n u1@example.test\u00A0\tZoë \t Müller, Jr.\tja\t\nu2@example.test\tRené\tO’Neill\t0\t",
  }),
)("a file %s", async (_, contents) => {
  expect(await profilesIn(contents)).toEqual(EXPECTED);
});

test("whatever a spreadsheet writes into a cell is read back", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.stringMatching(/^[a-zé][a-zé,;|"' \t\n]{0,8}[a-z]$/), { minLength: 1, maxLength: 4 }),
      fc.constantFrom(...",;\t|"),
      fc.boolean(),
      async (names, delimiter, quoted) => {
        const rows = [["Email", "Last name"], ...names.map((name, index) => [`u${index}@example.test`, name])];
        expect((await profilesIn(stringify(rows, { delimiter, quoted }))).map(({ lastName }) => lastName)).toEqual(
          names,
        );
      },
    ),
  ));

test.each([
  ["Title\nEmail,Active\nu1@example.test,yes\n\nu2@example.test,perhaps", "Row 5: Active: Write yes or no."],
  ["Email\nnot an address", "Row 2: Email: This is not an email address."],
  ["Email,Last name\nu1@example.test,Müller, Jr.", "Row 2: It has a value in a column without a heading."],
  ['Email,Password\nu1@example.test,"open\nu2@example.test,x', "users.csv, row 2: A quotation is not closed"],
  ["Email,E-Mail\nu1@example.test,u2@example.test", 'line 1: The columns "Email" and "E-Mail" mean the same.'],
  ["ID,Email\n1.2E+17,u1@example.test", "Row 2: ID: A spreadsheet has rounded this number."],
  [
    Buffer.from("Email;First name\nu1@example.test;\xC8\xE2\xE0\xED", "latin1"),
    "line 2: It is not UTF-8, and does not read as Windows-1252.",
  ],
  ["Email,Department,Password,Blocked\nu1@example.test,a secret,yes", "Row 2: It has 3 cells and the header has 4"],
  ["Login,Email,Manager\nu1,boss@example.test", "Row 2: It has 2 cells and the header has 3"],
  ["Email,Active,Locked\nu1@example.test,yes", "Row 2: It has 2 cells and the header has 3"],
  ["Login,Desk\n#REF!,4", "Row 2: Login: A formula has failed here."],
  ["u1@example.test,First", "There is no header row"],
  ["", "The file is empty."],
])("what is ambiguous is named by row and cause (%#)", async (contents, message) => {
  await expect(profilesIn(contents)).rejects.toThrow(message);
});

test.each([
  ["Email,Department,Desk\nu1@example.test", {}],
  ["Email,Department,Desk\nu1@example.test,", { department: null }],
  ["First name,Email,Department,Desk\nZoë,u1@example.test", { firstName: "Zoë" }],
  ["Email,Department,Blocked,Desk\nu1@example.test,lab,yes", { department: "lab", isActive: false }],
  ["Email,Department,Desk\nu1@example.test,#WERT!,Err:502", {}],
])("a missing cell that has shifted nothing, or an error value, says nothing (%#)", async (contents, profile) => {
  expect(await profilesIn(contents)).toEqual([{ email: "u1@example.test", attributes: {}, ...profile }]);
});

test("an encoding that is named is used", async () => {
  const contents = Buffer.from("Email;First name\nu1@example.test;\xC8\xE2\xE0\xED", "latin1");
  expect(await profilesIn(contents, { encoding: "windows-1251" })).toMatchObject([{ firstName: "Иван" }]);
});

test("users come with passwords, hashes, groups and attributes, and only once", async () => {
  const file = stringify([
    ["User name", "Password", "Groups", "Desk", "API token"],
    ["c1", PASSWORD, "Sales; Night shift", "4", "hidden-1"],
    ["c2", hashSync(PASSWORD, 4), "Administrators", "", ""],
    ["c3", "5f4dcc3b5aa765d61d8327deb882cf99", "", "", ""],
    ["C1", "", "", "", ""],
    ["admin", "taken over", "", "", ""],
  ]);
  const report = await importInto(realm, "csv", [file]);
  expect(report.users).toEqual({ created: 3, skipped: 2 });
  expect(report.remarks).toContain("(c2): One of their groups has a role in the console");
  const tries = [["c1"], ["c2"], ["c3", "5f4dcc3b5aa765d61d8327deb882cf99"], ["admin", "taken over"]];
  expect(await Promise.all(tries.map(([name, password]) => landingOf(realm, name, password)))).toEqual([
    "/account",
    "/account",
    "/login",
    "/login",
  ]);
  expect([await realm.membersOf("Night shift"), await realm.membersOf("Administrators")]).toEqual([
    ["c1"],
    ["admin", "operator"],
  ]);
  expect((await realm.change(`GET /users/${await realm.idOf("users", "c1")}`)).attributes).toEqual({ Desk: "4" });
  expect(await realm.dump()).not.toMatch(new RegExp(`hidden-1|${PASSWORD}`));
  expect((await importInto(realm, "csv", [file])).users).toEqual({ unchanged: 3, skipped: 2 });
});

test("a row is the same user after a rename or an erasure here, and an ID alone is not", async () => {
  const file = "Login\nrenamed\nerased";
  await importInto(realm, "csv", [file, "ID,Email,Active\n1,first@example.test,yes"]);
  await realm.patch("users", "renamed", { userName: "another-name" });
  const id = await realm.idOf("users", "erased");
  await realm.change(`DELETE /users/${id}`);
  await realm.change(`POST /users/${id}/erase`, {});
  expect((await importInto(realm, "csv", [file])).users).toEqual({ unchanged: 1, skipped: 1 });
  expect((await importInto(realm, "csv", ["ID,Email\n1,second@example.test"])).remarks).toContain(
    "someone with another name",
  );

  await realm.change("PATCH /users/1", { isActive: false });
  for (const text of ["ID,Email\n1,first@example.test", "ID,Email,Active\n1,first@example.test,yes"])
    await importInto(realm, "csv", [text]);
  expect(await realm.change("GET /users/1")).toMatchObject({ email: "first@example.test", isActive: false });
});

test("a sheet's first word that someone is active does not undo their disabling here", async () => {
  await importInto(realm, "csv", ["ID,Login\nleaver,leaver"]);
  await realm.change("PATCH /users/leaver", { isActive: false });
  await importInto(realm, "csv", ["ID,Login,Sign-in status\nleaver,leaver,Allowed"]);
  expect((await realm.change("GET /users/leaver")).isActive).toBe(false);
});

test("a note on the password's heading counts", async () => {
  await importInto(realm, "csv", ["Login,Password (hashed)\nnoted,some-kind-of-hash"]);
  expect(await landingOf(realm, "noted", "some-kind-of-hash")).toBe("/login");
});

test("one bad row stops all, unless such rows are to be skipped", async () => {
  const file = "Email\ngood@example.test\nbad";
  await expect(importInto(realm, "csv", [file])).rejects.toThrow("Nothing was imported.");
  expect((await importInto(realm, "csv", [file], { skipInvalid: true })).users).toEqual({ created: 1, skipped: 1 });
});

test("imported users join the groups whose scripts they match", async () => {
  await realm.change("POST /groups", { name: "Lab", script: '(p) => p.Department === "lab"' });
  await importInto(realm, "csv", ["Login,Department\nlab1,lab\nother1,office"]);
  expect(await realm.membersOf("Lab")).toEqual(["lab1"]);
});

test("a mask is nobody's password, and the report says so", async () => {
  const masks = [
    "****",
    " ******** ",
    "••••••",
    "xxxxxxxx",
    "hu****er",
    "[REDACTED]",
    "N/A",
    "#NAME?",
    "$(env:PASSWORD)",
  ];
  const file = stringify([
    ["Email Address [Required]", "Password [Required]", "Password Hash Function [UPLOAD ONLY]", "Status [READ ONLY]"],
    ...masks.map((mask, index) => [`masked${index}@example.test`, mask, "", "Active"]),
    ["masked-des@example.test", "abJnggxhB/yWI", "crypt", "Active"],
    ["starred@example.test", "**two** $(of) them", "", "Active"],
  ]);
  const { remarks } = await importInto(realm, "csv", [file, "Login,Temporary password\nmasked-temporary,****"]);
  expect(remarks.match(/only a mask or a placeholder/g)).toHaveLength(masks.length + 1);
  expect(
    await realm.query("select from passwords join users on id = user_id where user_name like 'masked%'"),
  ).toHaveLength(0);
  expect(await landingOf(realm, "starred@example.test", "**two** $(of) them")).toBe("/account");
});

test("a principal name stands in for a missing name or address, and is else an attribute", async () => {
  const upn = "kim@example.test";
  expect(await profilesIn(`Login,UPN\nkim,${upn}\nguest,lee_other.test#EXT#@example.test`)).toMatchObject([
    { userName: "kim", email: upn },
    { userName: "guest", email: undefined },
  ]);
  expect(await profilesIn(`Login,Mail,UPN\nkim,,${upn}`)).toMatchObject([{ email: null, attributes: { UPN: upn } }]);
});
