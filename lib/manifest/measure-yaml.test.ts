import { expect, test } from "vitest";
import { measureYaml } from "./measure-yaml";

const LIMITS = { depth: 4, entries: 5, values: 30 };
const measure = (text, maxTokens = 1000, readsOn = true) => measureYaml(text, LIMITS, { maxTokens, readsOn });

test.each([
  (n) => `users:\n${"  - userName: a\n    email: b\n".repeat(n)}`,
  (n) => `users:\n${"- a\n\n  # a remark\n".repeat(n)}# the end\ngroups: []\n`,
  (n) => `users:\r\n${"- {userName: a}\r\n".repeat(n)}`.trim(),
  (n) => `users: [${"{a: b}, ".repeat(n)}]`,
  (n) => `users: [${Array(n).fill("a")}]`,
  (n) => `users:\n${"- |\n  - no entry\n  - nor this\n".repeat(n)}`.trim(),
  (n) => "key: value\n".repeat(n),
])("entries are counted exactly, in spelling %#", (write) => {
  expect(measure(write(5))).toBe(true);
  expect(() => measure(write(6))).toThrow("Use at most 5 entries");
});

test("values are counted over all lists", () => {
  expect(() => measure(`a: [${Array(5).fill(`[${Array(5).fill("[1, 2, 3, 4, 5]")}]`)}]`)).toThrow("30 values");
});

test("past the tokens that it may have, it stops, or reads on for as long as entries come", () => {
  const text = `users:\n${"- a\n".repeat(6)}`;
  expect(measure(text, 20, false)).toBe(false);
  expect(() => measure(text, 20)).toThrow("entries");
  expect(measure(`${"# a remark\n".repeat(20)}${text}`, 20)).toBe(false);
});
