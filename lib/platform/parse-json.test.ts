import fc from "fast-check";
import { expect, test } from "vitest";
import { assertJwtFits, parseJson } from "./parse-json";

function measure(value) {
  if (typeof value !== "object" || !value) return { depth: 0, entries: 0, values: 1 };
  const parts = Object.values(value).map(measure);
  return {
    depth: 1 + Math.max(0, ...parts.map(({ depth }) => depth)),
    entries: Math.max(parts.length, ...parts.map(({ entries }) => entries)),
    values: parts.reduce((sum, { values }) => sum + values, 1),
  };
}

const stringUnit = fc.constantFrom("[", "]", "{", "}", ",", '"', "\\", " ", "a");

test("JSON is read at exactly its limits, and refused one below any of them", () =>
  fc.assert(
    fc.property(fc.array(fc.jsonValue({ stringUnit }), { minLength: 1 }), fc.constantFrom(0, 2), (value, indent) => {
      const [text, limits] = [JSON.stringify(value, null, indent), measure(value)];
      expect(parseJson(text, limits)).toEqual(JSON.parse(text));
      for (const [name, word] of Object.entries({ depth: "levels", entries: "entries", values: "values" }))
        expect(() => parseJson(text, { ...limits, [name]: limits[name] - 1 })).toThrow(word);
    }),
  ));

test("a limit is named before the syntax is looked at", () => {
  expect(() => parseJson("[".repeat(33))).toThrow("Nest at most 32 levels deep.");
  expect(() => parseJson("[".repeat(32))).toThrow(SyntaxError);
  expect(() => parseJson(`[${"0,".repeat(100_001)}`)).toThrow("Use at most 100,000 entries in a list or an object.");
});

test("both the header and the payload of a JWT are measured", () => {
  const [flat, deep] = ["{}", "[".repeat(33)].map((text) => Buffer.from(text).toString("base64url"));
  expect(() => assertJwtFits(`${flat}.${flat}.${deep}`)).not.toThrow();
  expect(() => assertJwtFits(`${deep}.${flat}.`)).toThrow("Nest at most");
  expect(() => assertJwtFits(`${flat}.${deep}.`)).toThrow("Nest at most");
});
