import { createHash } from "node:crypto";
import fc from "fast-check";
import ipaddr from "ipaddr.js";
import { expect, test } from "vitest";
import { addressList, emailList } from "./lists";

test("a list agrees with matching its ranges one by one, nested ones too", () => {
  const address = fc
    .tuple(fc.constantFrom(10, 11), fc.nat(3), fc.nat(3), fc.nat(255))
    .map((octets) => octets.join("."));
  const range = fc.tuple(address, fc.integer({ min: 7, max: 32 })).map((parts) => parts.join("/"));
  fc.assert(
    fc.property(fc.array(range), address, (ranges, probe) => {
      const expected = ranges.some((cidr) => ipaddr.parse(probe).match(ipaddr.parseCIDR(cidr)));
      expect(addressList(ranges.join("\n")).has(probe)).toBe(expected);
    }),
    { numRuns: 1000 },
  );
});

test("addresses are found in the layouts that lists come in, and not in comments", () => {
  const list = addressList(
    [
      "# 192.0.2.9 was removed",
      "; 192.0.2.8 too",
      "ExitAddress 192.0.2.1 2026-01-01 00:00:00",
      "198.51.100.0/24 ; SBL1",
      '"2026-01-01";"192.0.2.2";443',
      "2001:db8::/32,cloud",
      "192.0.2.3/33",
      "20260101",
    ].join("\r\n"),
  );
  const probes = [
    "192.0.2.1",
    "192.0.2.2",
    "198.51.100.255",
    "2001:db8:1::1",
    "::ffff:192.0.2.1",
    "192.0.2.3",
    "192.0.2.8",
    "192.0.2.9",
    "nonsense",
  ];
  expect([list.size, probes.filter(list.has)]).toEqual([4, probes.slice(0, 5)]);
});

test("an email address is found in any case, or by its hash", () => {
  const list = emailList(
    `email;seen\r\nA@Example.test;2026\r\n# b@example.test\r\n${createHash("sha1").update("c@example.test").digest("hex").toUpperCase()}:12`,
  );
  expect(["a@example.TEST", "b@example.test", "C@example.test", ""].map(list.has)).toEqual([true, false, true, false]);
});
