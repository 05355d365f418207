import ipaddr from "ipaddr.js";

/** All public IPv6 addresses come from this block. Mapped, NAT64 and IPv4-compatible ones lie outside it. */
const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR("2000::/3");

/** The kind of special use that an address has (RFC 6890), or undefined for one on the public internet. */
export function specialUseOf(text: string): string | undefined {
  if (!ipaddr.isValid(text)) return "invalid";
  const address = ipaddr.parse(text);
  const range = address.range();
  if (range !== "unicast") return range;
  return address instanceof ipaddr.IPv6 && !address.match(GLOBAL_UNICAST) ? "reserved" : undefined;
}
