import fc from "fast-check";
import { expect, test } from "vitest";
import { chooseLocale, LOCALES } from "./locale";
import { MESSAGES } from "./messages";

test.each([
  [undefined, "fr, en;q=0.5, de-CH;q=0.8", "de"],
  [undefined, "de;q=0, *", "en"],
  ["fr en-GB de", "de", "en"],
  ["fr", "DE", "de"],
])("ui_locales %s and Accept-Language %s give %s", (uiLocales, header, expected) => {
  expect(chooseLocale(uiLocales, header)).toBe(expected);
});

test("any header gives a language that we have", () => {
  fc.assert(
    fc.property(
      fc.string(),
      fc.string(),
      (uiLocales, header) => void expect(LOCALES).toContain(chooseLocale(uiLocales, header)),
    ),
  );
});

test.each(LOCALES.slice(1))("each message in %s has the placeholders of the English one", (locale) => {
  const placeholders = (message) =>
    typeof message === "string"
      ? message.match(/(?<!(?:one|other|=\d+|passkey|approved|time_lock) )\{\w+[,}]/g)?.sort()
      : Object.fromEntries(Object.entries(message).map(([key, inner]) => [key, placeholders(inner)]));
  expect(placeholders(MESSAGES[locale])).toEqual(placeholders(MESSAGES.en));
});
