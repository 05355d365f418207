import { stringify } from "csv-stringify/sync";
import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { importInto, landingOf, profilesIn } from "@/lib/testing/import";
import { PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm, newSlug } from "@/lib/testing/realm";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

test.each([
  [
    "Name [displayName] Required",
    "User name [userPrincipalName] Required",
    "Initial password [passwordProfile] Required",
    "Block sign in (Yes/No) [accountEnabled] Required",
  ],
  [
    "Name [displayName] Erforderlich",
    "BENUTZERNAME [USERPRINCIPALNAME] ERFORDERLICH",
    "Erstes Kennwort [passwordProfile] Erforderlich",
    "Anmeldung blockieren (Ja/Nein) [accountEnabled] Erforderlich",
  ],
])("Entra's template brings passwords, and blocked users inactive (%#)", async (...headings) => {
  const [open, blocked] = [`${newSlug()}@example.test`, `${newSlug()}@example.test`];
  const rows = [
    ["version:v1.0"],
    headings.slice(0, 4),
    ["Eve Ash", open, PASSWORD, "No"],
    ["Gus Elm", blocked, PASSWORD, "Yes"],
  ];
  await importInto(realm, "csv", [stringify(rows)]);
  expect([await landingOf(realm, open), await landingOf(realm, blocked)]).toEqual(["/account", "/login"]);
  const id = await realm.idOf("users", blocked);
  expect(await realm.change(`GET /users/${id}`)).toMatchObject({ email: blocked, isActive: false });
  await realm.change(`PATCH /users/${id}`, { isActive: true });
  expect(await landingOf(realm, blocked)).toBe("/account");
});

test.each([
  ["Sign-in blocked", "no", "yes"],
  ["AccountDisabled", "False", "True"],
  ["Is locked out?", "0", "1"],
  ["Blocked", "no", "blocked"],
  ["Konto gesperrt", "nein", "ja"],
  ["accountEnabled", "true", "false"],
  ["Account status", "PASSWORD_EXPIRED", "DEPROVISIONED"],
  ["userAccountControl", "66048", "514"],
  ["Status [READ ONLY],New Status [UPLOAD ONLY]", "Active,", "Active,Archived"],
  ["Active,Suspended on", "yes,", "no,2026-03-01"],
])("the column %s tells who is blocked", async (heading, open, blocked) => {
  expect(await profilesIn(`Login,${heading}\na,${open}\nb,${blocked}`)).toMatchObject([
    { isActive: true },
    { isActive: false },
  ]);
});

test.each([
  ["Blocked by HR", "no", "yes"],
  ["nsAccountLock", "", "TRUE"],
  ["Termination date", "", "2026-03-01"],
  ["Not suspended", "yes", "no"],
  ["Still active", "yes", "no"],
  ["Lifecycle", "Onboarding", "Suspended"],
  ["Estä kirjautuminen [accountEnabled]", "No", "Yes"],
  ["Disabled by sync", "No", "Yes"],
  ["Account expired", "No", "Yes"],
  ["accountExpires", "9223372036854775807", "132000000000000000"],
  ["Leaver", "No", "Yes"],
  ["Left company", "", "01/03/2020"],
  ["Active in Workday", "Yes", "No"],
  ["Account status", "Invited", "Pending"],
  ["Block", "1", "Yes"],
])("a user for whom %s may mean blocked is inactive, unless the column is marked", async (heading, open, doubtful) => {
  const rows = `\na,${open}\nb,${doubtful}`;
  expect((await profilesIn(`Login,${heading}${rows}`)).map(({ isActive }) => isActive ?? true)).toEqual([true, false]);
  expect((await profilesIn(`Login,Attribute: ${heading}${rows}`))[1]).toMatchObject({
    attributes: { [heading]: doubtful },
    isActive: undefined,
  });
});

test.each([
  ["Active,VPN Enabled", "Yes,No", true],
  ["Active,Termination date", "Yes,2020-03-01", true],
  ["Active,Card blocked", "Yes,Yes", true],
  ["Active,Account status", "Yes,Pending", true],
  ["Sign-in status", "Allowed", true],
  ["Enabled,Account expired", "True,True", false],
  ["Locked,Termination date", "No,2020-03-01", false],
  ...["N/A", "NULL", "-", "9999-12-31"].map((cell) => ["Termination Date", cell, undefined]),
])("under %s, %s makes isActive %s", async (headings, cells, isActive) => {
  expect(await profilesIn(`Login,${headings}\na,${cells}`)).toMatchObject([{ isActive }]);
});

test("the report names the column that put a user in doubt", async () => {
  const { remarks } = await importInto(realm, "csv", ["Login,Active,Terminated on\nd1,,2020-03-01\nd2,yes,2020-03-01"]);
  expect(remarks).toMatch(/\(d1\): .* so they are disabled.*: Terminated on\n.*\(d2\): .* they are active/s);
});

test("columns that only sound like a state stay attributes", async () => {
  const attributes = {
    "MFA enabled": "no",
    "Marital status": "single",
    "Last active": "2026-03-01",
    State: "ON",
    "Clock number": "1",
    "SSO Enabled": "false",
    "Parking enabled": "no",
    "Veteran Status": "No",
    "Staff status": "False",
    "Enabled via SSO": "no",
    "Former company": "Acme",
    "Sync disabled": "yes",
    "Visa expired": "yes",
    Block: "A",
    "Office block": "1",
  };
  const file = stringify([{ Login: "a", ...attributes }], { header: true });
  expect(await profilesIn(file)).toMatchObject([{ attributes, isActive: undefined }]);
});
