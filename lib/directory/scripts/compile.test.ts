import { sql } from "drizzle-orm";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { realmBySlug } from "@/lib/realms/resolve";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";
import { compileScript } from "./compile";
import { completionsAt } from "./completions";
import { withScript } from "./run";

useDeployment();

const TEXTS = [
  "",
  "a",
  "A",
  "ab",
  "b",
  "%",
  "_",
  "a%",
  "a_b",
  "'",
  '"',
  "\\",
  "o'neil",
  "null",
  "undefined",
  "true",
  "0",
  "1",
  " 2 ",
  "10",
  "1e1",
  "0x10",
  "1,2",
  "straße",
  "STRASSE",
  "ΟΔΟΣ",
  "İ",
  "😀",
  "[object Object]",
];
const text = fc.constantFrom(...TEXTS);
const number = fc.constantFrom(0, 1, 2, -1, 1.5, 10, 16);
const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 2 },
    text,
    text,
    number,
    fc.boolean(),
    fc.constant(null),
    fc.array(tie("json"), { maxLength: 2 }),
    fc.dictionary(fc.constantFrom("a", "b", "length"), tie("json"), { maxKeys: 2 }),
  ),
}));
const optional = fc.option(fc.constantFrom(...TEXTS.slice(1)), { freq: 3 });
const rows = fc.sample(
  fc.record({
    firstName: optional,
    department: optional,
    email: optional,
    isVerified: fc.boolean(),
    isActive: fc.boolean(),
    attributes: fc.dictionary(fc.constantFrom("a", "b"), fc.oneof(text, fc.array(text, { maxLength: 2 }))),
    claims: fc.dictionary(fc.constantFrom("a", "b"), json),
    providers: fc.array(text, { maxLength: 2 }),
  }),
  80,
);

/** The same rows as the objects that the scripts are written for. */
const people = rows.map((row, index) => ({
  Type: "person",
  Id: `u${index}`,
  AccountName: `name${index}`,
  DisplayName: row.firstName ?? `name${index}`,
  FirstName: row.firstName,
  LastName: null,
  Email: (row.isVerified && row.email) || "",
  Department: row.department,
  OrganizationalUnit: null,
  IsActive: row.isActive,
  ...JSON.parse(JSON.stringify({ Attributes: row.attributes, externalClaims: row.claims })),
  ExternalIdentities: row.providers.map((Provider, at) => ({ Provider, Issuer: `issuer${at}`, Subject: `u${index}` })),
}));

let db;
beforeAll(async () => {
  ({ db } = await realmBySlug((await createTestRealm()).slug));
  for (const [index, row] of rows.entries()) {
    const { Id, AccountName, ExternalIdentities } = people[index];
    await db.execute(sql`insert into principals values (${Id}, 'user')`);
    await db.execute(sql`
      insert into users (id, user_name, user_name_key, first_name, department, email, "emailVerified", is_active, attributes, external_claims)
      values (${Id}, ${AccountName}, ${AccountName}, ${row.firstName}, ${row.department}, ${row.email}, ${row.isVerified ? "now" : null}, ${row.isActive},
        ${JSON.stringify(row.attributes)}, ${JSON.stringify(row.claims)})`);
    for (const { Provider, Issuer } of ExternalIdentities)
      await db.execute(sql`insert into external_identities values (${Issuer}, ${Id}, ${Provider}, ${Id})`);
  }
});

const bySql = (script) =>
  db.transaction((outer) =>
    withScript(outer, script, "every user", async (tx, { matches }) =>
      (await tx.execute(sql`select id from users person where id ~ '^u[0-9]+$' and ${matches}`))
        .map(({ id }) => id)
        .sort(),
    ),
  );

/** Only the test runs scripts. One that throws for a person does not match them. */
function byJavaScript(expression) {
  const run = new Function("p", `try { return ${expression}; } catch { return false; }`);
  return people
    .filter((person) => run(person))
    .map(({ Id }) => Id)
    .sort();
}

const join = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === "string" ? fc.constant(part) : part)))
    .map((pieces) => pieces.join(""));
const dot = fc.constantFrom(".", "?.");
const textLiteral = text.map((value) => JSON.stringify(value));
const literal = fc.oneof(textLiteral, number.map(String), fc.constantFrom("true", "false", "null", "undefined"));
const orderable = fc.oneof(
  textLiteral.filter((value) => !value.includes("😀")),
  number.map(String),
  fc.constant("true"),
);
const field = fc.constantFrom(
  "p.Department",
  "p.FirstName",
  "p.Email",
  "p.DisplayName",
  "p?.LastName",
  'p["AccountName"]',
);
const dynamic = fc.constantFrom(
  "p.Attributes.a",
  'p.Attributes["b"]',
  "p.externalClaims.a",
  "p.externalClaims.b",
  "p.externalClaims.a.b",
  "p.externalClaims.a?.a",
  "p.externalClaims.b?.a.b",
  "(p.externalClaims.b?.a).b",
  "p.externalClaims.a?.length",
  "p.Attributes.a.length",
);

const { condition } = fc.letrec((tie) => {
  const depth = { maxDepth: 3, depthIdentifier: "script" };
  const sought = fc.oneof(literal, field);
  return {
    string: fc.oneof(
      depth,
      field,
      join(tie("receiver"), dot, fc.constantFrom("toLowerCase()", "toUpperCase()")),
      join("(", tie("string"), fc.constantFrom(" ?? ", " || ", " && "), textLiteral, ")"),
    ),
    receiver: fc.oneof(depth, field, dynamic, tie("string")),
    value: fc.oneof(
      depth,
      dynamic,
      tie("string"),
      fc.constantFrom("p.IsActive", "p.Department?.length", "p.ExternalIdentities.length"),
      join("(", tie("condition"), ")"),
    ),
    condition: fc.oneof(
      depth,
      join(fc.oneof(field, dynamic), fc.constantFrom(" === ", " !== ", " == ", " != "), literal),
      tie("value"),
      join(tie("value"), fc.constantFrom(" === ", " !== "), fc.oneof(literal, tie("string"))),
      join(tie("value"), fc.constantFrom(" == ", " != "), literal),
      join(tie("value"), fc.constantFrom(" < ", " <= ", " > ", " >= "), orderable),
      join(orderable, fc.constantFrom(" < ", " >= "), tie("value")),
      join(tie("receiver"), dot, fc.constantFrom("startsWith", "endsWith", "includes"), "(", sought, ")"),
      join(
        fc.array(fc.oneof(text, number, fc.constant(null)), { maxLength: 4 }).map((list) => JSON.stringify(list)),
        ".includes(",
        tie("value"),
        ")",
      ),
      join(
        "p.ExternalIdentities.some(x => x.Provider",
        fc.oneof(join(" === ", sought), join(".startsWith(", sought, ") && x.Issuer !== 'issuer1'")),
        ")",
      ),
      join(
        dynamic,
        dot,
        "some(x => x",
        fc.oneof(join(" === ", sought), join(dot, "includes(", sought, ")"), fc.constant(".a")),
        ")",
      ),
      join("!(", tie("condition"), ")"),
      join("(", tie("condition"), fc.constantFrom(") && (", ") || (", ") ?? ("), tie("condition"), ")"),
      join("(", tie("condition"), ") ? (", tie("condition"), ") : (", tie("condition"), ")"),
    ),
  };
});

test("SQL matches the same people as JavaScript would, missing values, exceptions, wildcards and quotes included", async () => {
  let discerning = 0;
  await fc.assert(
    fc.asyncProperty(condition, fc.boolean(), async (expression, negate) => {
      // Negating tells a false from an exception.
      const whole = negate ? `!(${expression})` : expression;
      const expected = byJavaScript(whole);
      if (expected.length % people.length) discerning++;
      expect(await bySql(`(p) => ${whole}`)).toEqual(expected);
    }),
    { numRuns: 1500 },
  );
  expect(discerning).toBeGreaterThan(750);
});

test.each([
  ["(p: Person): boolean => p.IsActive", "p.IsActive"],
  ["person => { return person.IsActive; }", "p.IsActive"],
  ['// A comment\nreturn p.Type === "person" && p.Email && p.Email.endsWith("b");', 'p.Email.endsWith("b")'],
  [
    '(p) => p.Department === "a"\n    && p.IsActive\r\n    && !p.AccountName.startsWith(`svc-`);',
    'p.Department === "a" && p.IsActive',
  ],
  ['(p) => ["a", "b"].some((end) => p.Email.endsWith(end))', "/[ab]$/.test(p.Email)"],
  ["(p) => p.externalClaims.sub === undefined", "true"],
])("%j is a way to write a script", async (script, expression) => {
  expect(await bySql(script)).toEqual(byJavaScript(expression));
});

test.each([
  ["(p) => p.department", "Line 1, column 10: A person has no field department. Did you mean Department?"],
  ["(p) =>\n  p.Email.match(/x/)", "Line 2, column 11: The method match is not supported. Use one of"],
  ['(p) => p.Department = "x"', "Line 1, column 8: A script cannot assign. To compare, write ===."],
  ["(p) => process.exit(1)", "Line 1, column 8: process is not known."],
  ['(p) => eval("1")', "Line 1, column 8: Only methods can be called."],
  ["(p) => p.Attributes.constructor", "Line 1, column 21: constructor cannot be read here."],
  ["(p) => p[p.Email]", "Line 1, column 10: A field's name must be written out."],
  ["(p) => p.Attributes.a === p.Attributes.b", "Both sides may be lists or objects."],
  ["(p) => p.Email + 1", "The operator + is not supported."],
  ["(p) => p.ExternalIdentities.some(x => x.issuer)", "Did you mean Issuer?"],
  ["(p) => p", "cannot be used as a whole"],
  ['(p) => p.Email === "\\0"', "NUL"],
  ["while (true) {}", "Line 1, column 1: Expected return"],
  ["return true; return false;", "Line 1, column 14: A script is a single statement."],
  ["p.IsActive", "Expected an arrow function"],
  ['(p) => p.Email === "open', "Line 1, column 20: Unterminated string constant."],
  [`return ${"[1,2,3,4,5,6,7,8,9].some(x => ".repeat(9)}p.Id === x${")".repeat(9)};`, "too much work"],
  [`return ${Array(140).fill('p.Id<"1"').join("||")};`, "too much work"],
  [`return ${"!".repeat(500)}p.IsActive;`, "nested too deeply"],
  [`return ${"(".repeat(3900)}1${")".repeat(3900)};`, "nested too deeply"],
])("script %# is refused with its place and a hint", (script, message) => {
  expect(() => compileScript(script)).toThrow(message);
});

test("any jumble of tokens is refused with a position, or runs", async () => {
  const token = fc.constantFrom(
    "p",
    ".",
    "?.",
    "Email",
    "Attributes",
    "ExternalIdentities",
    "some",
    "includes",
    "length",
    "(",
    ")",
    "[",
    "]",
    '"a"',
    "1",
    "=>",
    "&&",
    "!",
    "<",
    "===",
    ",",
    " ",
    "x",
    "...",
    "-",
    "as any",
  );
  await fc.assert(
    fc.asyncProperty(fc.array(token, { maxLength: 7 }), async (tokens) => {
      const outcome = await bySql(`(p) => p.Attributes${tokens.join("")}`).then(
        () => "runs",
        ({ message }) => message,
      );
      expect(outcome).toMatch(/^(runs$|script: Line \d+, column \d+: .+\. .+)/);
    }),
  );
});

test("the deepest script that is allowed still runs, since nothing in it is written twice", async () => {
  const nested = Array.from({ length: 40 }).reduce(
    (inner) => `(${inner}?.toLowerCase() || p.FirstName)`,
    "p.Department",
  );
  expect(await bySql(`(p) => ${nested} < "b"`)).toEqual(byJavaScript(`${nested} < "b"`));
});

test.each([
  ["(p) => p.Dep", ["Department"]],
  ["(user: Person) => user?.is", ["IsActive"]],
  ["return p.Email.to", ["toLowerCase", "toUpperCase"]],
  ["(p) => p.ExternalIdentities.some((x) => x.", ["Provider", "Issuer", "Subject"]],
  ['(p) => p.Email.endsWith("@corp.', []],
  ["(p) => p.Attributes.", []],
])("after %j the editor offers %j", (script, names) => {
  expect(completionsAt(script, script.length).options.map(({ name }) => name)).toEqual(names);
});
