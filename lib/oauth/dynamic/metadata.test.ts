import fc from "fast-check";
import { expect, test } from "vitest";
import { isOAuthError } from "../errors";
import { readMetadata } from "./metadata";
import { isReserved, nameProblem } from "./names";

test.each([
  ...["Claude Code (notes)", "Visual Studio Code", "Müller & Söhne 2", "Помощник", "Βοηθός", "مساعد", "सहायक"],
  ...["メモ帳アプリ for Mac", "메모 AI", "Notes ✍️", "ߒߞߏ"],
])("%s is a fine name", (name) => expect(nameProblem(name)).toBeUndefined());

test.each([
  "Cl\u0430ude",
  "Ac\u200bme",
  "\u202eemcA",
  "Ac\u3164me",
  "G\u03bfogle",
  "***",
  "a\u0321\u0322\u0327\u0328\u0334\u0335",
])("%j is not", (name) => expect(nameProblem(name)).toBeDefined());

test.each([
  "ACME agent",
  "ａｃｍｅ",
  "𝐀𝐜𝐦𝐞",
  "Ácmé",
  "A.c-m e",
  "Acrne",
  "\u0410\u0421\u041c\u0415",
  "\u0430\u0441\u043c\u0435",
  "Ac\u200dme",
  "PayPa1",
  "PayPaI",
])("%s looks like a reserved name", (name) => expect(isReserved(name, ["Acme", "paypal"])).toBe(true));

test("other names do not", () => {
  expect(["Note taker", "Помощник", "Acne"].filter((name) => isReserved(name, ["Acme", "---"]))).toEqual([]);
});

test("whatever a field holds, the result is metadata that can be stored or an RFC 7591 error", () => {
  const names = [
    "redirect_uris",
    "client_name",
    "grant_types",
    "response_types",
    "scope",
    "jwks",
    "jwks_uri",
    "logo_uri",
  ];
  const text = fc.string({ unit: fc.constantFrom("a", " ", "\0", "\ud800", "https://a.test/", "#", "\n") });
  const value = fc.oneof(
    fc.jsonValue(),
    text,
    fc.array(text),
    fc.record({ keys: fc.array(fc.record({ kty: fc.constant("EC"), x: text })) }),
  );
  fc.assert(
    fc.property(fc.constantFrom(...names), value, (name, given) => {
      let outcome;
      try {
        outcome = JSON.stringify(readMetadata({ redirect_uris: ["https://a.test/"], [name]: given }));
      } catch (error) {
        expect(isOAuthError(error) && error.message.startsWith(name)).toBe(true);
        return;
      }
      expect(outcome).not.toMatch(/(?<!\\)\\u(0000|d8)/);
    }),
    { numRuns: 1500 },
  );
});
