import fc from "fast-check";
import { expect, test } from "vitest";
import { isRegistered, redirectUriProblem } from "./redirect-uris";

test.each([
  "https://app.example.test/cb?tenant=1",
  "http://localhost:4000/",
  "http://[::1]/cb",
  "http://app.localhost/cb",
  "com.example.app:/cb",
])("%s can be registered", (uri) => {
  expect(redirectUriProblem(uri)).toBeUndefined();
});

test.each([
  "/callback",
  "https:app.example.test",
  "localhost:4000/callback",
  "http://app.example.test/",
  "http://localhost.example.test/",
  "https://app.example.test/#x",
  "https://app.example.test/*",
  "https://user@app.example.test/",
  "https://app.example.test/a b",
  "JavaScript:alert(1)",
  "data:text/html,x",
  "file:///etc/passwd",
])("%s cannot", (uri) => {
  expect(redirectUriProblem(uri)).toBeTypeOf("string");
});

test("whatever matches a loopback URI differs from it in the port alone", () => {
  const piece = fc.constantFrom(":", "80", "99999", "@", ".", "other.test", "/", "/cb", "?", "#", "\\");
  let matches = 0;
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 3 }), (pieces) => {
      const uri = `http://127.0.0.1${pieces.join("")}/cb`;
      if (!isRegistered(uri, ["http://127.0.0.1:1234/cb"], true)) return;
      matches++;
      expect(Object.assign(new URL(uri), { port: "" }).href).toBe("http://127.0.0.1/cb");
    }),
    { numRuns: 2000 },
  );
  expect(matches).toBeGreaterThan(0);
  expect(isRegistered("http://127.0.0.1:80/cb", ["http://127.0.0.1:1234/cb"], false)).toBe(false);
});
