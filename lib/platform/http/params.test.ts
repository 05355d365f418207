import fc from "fast-check";
import { expect, test } from "vitest";
import { localPath } from "./guards";
import { withQuery } from "./message";
import { Params } from "./params";

const value = fc.string({ unit: "grapheme", minLength: 1 });

test("any value survives being added to a URL and read again", () => {
  fc.assert(
    fc.property(value, value, (a, b) => {
      const params = new Params(
        new URL(withQuery("https://app.example.test/?kept=1", { a, b, absent: undefined })).search,
      );
      expect([
        params.get("kept"),
        params.get("a"),
        new Params(params.pick(["b"])).get("b"),
        params.get("absent"),
      ]).toEqual(["1", a, b, undefined]);
    }),
  );
});

test("empty is absent, and only what is asked for must not repeat", () => {
  const params = new Params("empty=&once=&once=1&twice=1&twice=2");
  expect([params.get("empty"), params.get("once"), params.all("twice")]).toEqual([undefined, "1", ["1", "2"]]);
  expect(() => params.get("twice")).toThrow("twice: Must not be repeated.");
  expect(() => new Params("a=1&".repeat(101))).toThrow("at most 100");
});

test("a local path never leads to another host", () => {
  const path = fc
    .array(fc.constantFrom("/", "\\", "\t", "\n", ".", "..", "@", ":", "?", "%2f", "other.test", " "), { maxLength: 6 })
    .map((parts) => `/${parts.join("")}`);
  fc.assert(
    fc.property(path, (candidate) => {
      expect(new URL(localPath(candidate) ?? "/", "https://id.example.test").host).toBe("id.example.test");
    }),
    { numRuns: 2000 },
  );
  expect(localPath("/admin/users?q=a")).toBe("/admin/users?q=a");
});
