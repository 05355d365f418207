import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { decodeText } from "@/lib/platform/decode-text";
import { parseManifest, withVariables } from "./read";

const ENCODINGS = {
  utf8: (text) => Buffer.from(text),
  utf16le: (text) => Buffer.from(text, "utf16le"),
  utf16be: (text) => Buffer.from(text, "utf16le").swap16(),
};

const FORMATS = [
  JSON.stringify,
  (data) => JSON.stringify(data, null, "\t"),
  (data) => JSON.stringify(data, null, 2),
  stringify,
];

const text = fc.string({ unit: "grapheme" });
const manifest = fc.record(
  { realm: fc.record({ slug: text }), users: fc.array(fc.record({ userName: text, isActive: fc.boolean() })) },
  { noNullPrototype: true },
);

test("a manifest reads the same in any format, encoding and line ending", () => {
  fc.assert(
    fc.property(
      manifest,
      fc.constantFrom(...FORMATS),
      fc.constantFrom(...Object.values(ENCODINGS)),
      fc.constantFrom("", "\uFEFF"),
      fc.constantFrom("\n", "\r\n", "\r"),
      (data, format, encode, bom, newline) => {
        expect(parseManifest(decodeText(encode(bom + format(data).replaceAll("\n", newline))))).toEqual(data);
      },
    ),
  );
});

test("any bytes give an object or a clear refusal", () => {
  const fragments = fc
    .array(fc.constantFrom("{", "}", "[", "]", ":", " ", "\n", "a", "&a ", "*a", "- ", '"', "!!", "? "))
    .map((parts) => Buffer.from(parts.join("")));
  fc.assert(
    fc.property(fc.oneof(fc.uint8Array(), fragments), (bytes) => {
      let result;
      try {
        result = withVariables(parseManifest(decodeText(bytes)), {});
      } catch (error) {
        return void expect(error).toMatchObject({ code: "invalid_input" });
      }
      expect(result).toBeTypeOf("object");
    }),
  );
});

test.each([
  ['{\n"realm": {},\n"realm": {}\n}', /at line 3, column 1\. A key is repeated/],
  ["realm:\n  password: hunter2: x\n", /^(?!.*hunter2).* at line 2, column \d+\./s],
  ["password: !hunter2", /^(?!.*hunter2).*quotes/s],
  ["password: *hunter2", /^(?!.*hunter2).*quotes/s],
  ["realm: &loop\n  self: *loop\n", /at most 16 levels/],
  [`realm: ${"[".repeat(50_000)}`, /Nest at most 16/],
  ["", /must be an object/],
])("mistake %# is named", (source, message) => {
  expect(() => withVariables(parseManifest(source, { isOperator: true }), {})).toThrow(message);
});

test("aliases are refused unless they are asked for, and cannot multiply without end", () => {
  const levels = Array.from({ length: 9 }, (_, n) => `l${n + 1}: &l${n + 1} [${Array(10).fill(`*l${n}`)}]`);
  const source = ["l0: &l0 []", ...levels].join("\n");
  expect(() => parseManifest(source)).toThrow("line 2, column 10");
  expect(() =>
    withVariables(parseManifest(source.split("\n").slice(0, 8).join("\n"), { isOperator: true }), {}),
  ).toThrow("at most 5000000 values");
});

test("a legacy code page is refused with its line, not guessed", () => {
  expect(() => decodeText(Buffer.from("realm:\n  displayName: Zürich\n", "latin1"))).toThrow(
    "Line 2 is not valid UTF-8",
  );
});

test("variables are read in secret fields only, and their values stay text", () => {
  const name = ["$", "{NAME}"].join("");
  expect(withVariables({ users: [{ password: name, firstName: name }] }, { NAME: "$& ${x" }).manifest).toEqual({
    users: [{ password: "$& ${x", firstName: name }],
  });
});
