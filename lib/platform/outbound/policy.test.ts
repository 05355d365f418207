import fc from "fast-check";
import { expect, test } from "vitest";
import { addressProblem, parseExemptions } from "./policy";
import { specialUseOf } from "./ranges";

// Nothing here opens a connection.

/** The IANA special-purpose registries, with multicast and the reserved rest. */
const IPV4 = `0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 192.0.2.0/24
  192.31.196.0/24 192.52.193.0/24 192.88.99.0/24 192.168.0.0/16 192.175.48.0/24 198.18.0.0/15 198.51.100.0/24
  203.0.113.0/24 224.0.0.0/4 240.0.0.0/4`
  .split(/\s+/)
  .map((cidr) => {
    const [a, b, c, d, bits] = cidr.split(/[./]/).map(Number);
    const first = ((a * 256 + b) * 256 + c) * 256 + d;
    return { first, last: first + 2 ** (32 - bits) - 1 };
  });

const dotted = (value) => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255).join(".");
const edges = IPV4.flatMap(({ first, last }) => [first - 1, first, last, last + 1]).filter(
  (at) => at >= 0 && at < 2 ** 32,
);
const anyIpv4 = fc.integer({ min: 0, max: 2 ** 32 - 1 });

test("an IPv4 address is special exactly within the registered ranges", () => {
  fc.assert(
    fc.property(anyIpv4, (value) => {
      const isListed = IPV4.some(({ first, last }) => value >= first && value <= last);
      expect(specialUseOf(dotted(value)) !== undefined).toBe(isListed);
    }),
    { examples: edges.map((value) => [value]), numRuns: 2000 },
  );
});

test("no IPv6 address that holds an IPv4 one is public", () => {
  fc.assert(
    fc.property(anyIpv4, (value) => {
      const hex = `${(value >>> 16).toString(16)}:${(value & 0xffff).toString(16)}`;
      const forms = [`::ffff:${dotted(value)}`, `::ffff:${hex}`, `::ffff:0:${hex}`, `::${hex}`, `64:ff9b::${hex}`];
      for (const address of [...forms, `64:ff9b:1::${hex}`, `2002:${hex}::1`, `2001:0:${hex}::1`])
        expect(specialUseOf(address), address).toBeDefined();
    }),
  );
});

test.each(
  `:: ::1 100::1 100:0:0:1::1 2001:1::1 2001:2::1 2001:1ff::1 2001:db8::1 2620:4f:8000::1 3fff::1 3fff:fff::1 5f00::1 fc00::1
  fdff::1 fe80::1 fe80::1%eth0 fec0::1 ff02::1 4000::1 nonsense`.split(/\s+/),
)("%s is not public", (address) => expect(specialUseOf(address)).toBeDefined());

test.each(["2001:200::1", "2600::1", "2a00::1"])("%s is public", (address) =>
  expect(specialUseOf(address)).toBeUndefined(),
);

test("an exemption lifts the guard and the HTTPS rule, for its own host or range alone", () => {
  const exemptions = parseExemptions(" Hooks.Internal , 10.1.0.0/16,[fd00::1],");
  const allows = (url, address) => addressProblem(new URL(url), address, exemptions) === undefined;
  expect(allows("http://hooks.internal/", "192.168.0.1")).toBe(true);
  expect(allows("http://other.internal/", "10.1.2.3")).toBe(true);
  expect(allows("https://other.internal/", "fd00::1")).toBe(true);
  expect(allows("https://other.example/", "2600::1")).toBe(true);
  expect(allows("http://other.example/", "2600::1")).toBe(false);
  expect(allows("https://sub.hooks.internal/", "192.168.0.1")).toBe(false);
  expect(allows("https://other.internal/", "10.2.0.1")).toBe(false);
});

test.each(["https://hooks.internal", "hooks.internal:8080", "10.0.0.0/33", "*"])("%s is no exemption", (entry) =>
  expect(parseExemptions(entry)).toBeUndefined(),
);
