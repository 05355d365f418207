import fc from "fast-check";
import { expect, test } from "vitest";
import { readingsOf } from "./basic-credentials";

const base64 = (text) => Buffer.from(text).toString("base64");
const formEncode = (text) => String(new URLSearchParams({ x: text })).slice(2);
const clientId = fc.oneof(
  fc.stringMatching(/^[!-9;-~]{1,30}$/),
  fc.webUrl().filter((url) => url.split(":").length <= 5),
);
const secret = fc.string({ unit: "grapheme", minLength: 1 });

test("the true credentials are among the readings, whether they were encoded or not", () => {
  fc.assert(
    fc.property(clientId, secret, fc.constantFrom(String, formEncode, encodeURIComponent), (id, value, encode) => {
      expect(readingsOf(base64(`${encode(id)}:${encode(value)}`))).toContainEqual({ clientId: id, secret: value });
    }),
  );
});

test("any header gives a handful of readings at most", () => {
  fc.assert(
    fc.property(
      fc.oneof(fc.string(), fc.stringMatching(/^[a:%+]{0,40}$/).map(base64)),
      (header) => void expect(readingsOf(header).length).toBeLessThanOrEqual(6),
    ),
  );
});
