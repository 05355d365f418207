import fc from "fast-check";
import { expect, test } from "vitest";
import { clientAddress, networkOf, parseRange } from "./addresses";

const proxies = ["10.0.0.0/8", "2001:db8::1"].map(parseRange);

test.each([
  ["192.0.2.1", "198.51.100.1", "192.0.2.1"],
  ["::ffff:10.0.0.1", "198.51.100.1, 10.2.2.2", "198.51.100.1"],
  ["2001:db8::1", "[2001:db8:1::2]:4711", "2001:db8:1::2"],
  ["10.0.0.1", "198.51.100.1:4711", "198.51.100.1"],
  ["10.0.0.1", "unknown", "10.0.0.1"],
  ["::ffff:192.0.2.1", undefined, "192.0.2.1"],
])("from %s with X-Forwarded-For %s, the caller is %s", (peer, header, expected) => {
  expect(clientAddress(peer, header, proxies)).toBe(expected);
});

test("nothing that a caller writes before the proxy's entry counts", () => {
  fc.assert(
    fc.property(fc.oneof(fc.string(), fc.ipV4(), fc.ipV6()), (claimed) => {
      expect(clientAddress("10.0.0.1", `${claimed}, 192.0.2.9`, proxies)).toBe("192.0.2.9");
    }),
  );
});

test("IPv6 callers count by /64", () => {
  expect(["2001:db8:0:1::1", "2001:DB8:0:1:ffff::2", "2001:db8:0:2::1", "::ffff:192.0.2.1"].map(networkOf)).toEqual([
    "2001:db8:0:1::/64",
    "2001:db8:0:1::/64",
    "2001:db8:0:2::/64",
    "192.0.2.1",
  ]);
});
