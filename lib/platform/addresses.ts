import ipaddr from "ipaddr.js";

export type AddressRange = ReturnType<typeof ipaddr.parseCIDR>;

/** A CIDR range or a single address. */
export function parseRange(text: string): AddressRange | undefined {
  if (ipaddr.isValidCIDR(text)) return ipaddr.parseCIDR(text);
  if (!ipaddr.isValid(text)) return undefined;
  const address = ipaddr.process(text);
  return [address, address.kind() === "ipv4" ? 32 : 128];
}

export function isInRanges(text: string, ranges: AddressRange[]): boolean {
  if (!ranges.length || !ipaddr.isValid(text)) return false;
  const address = ipaddr.process(text);
  return ranges.some((range) => range[0].kind() === address.kind() && address.match(range));
}

/** The nearest hop that is not a trusted proxy. The caller may have forged any X-Forwarded-For entry further left. */
export function clientAddress(peer: string, forwardedFor: string | undefined, proxies: AddressRange[]): string {
  const hops = forwardedFor?.split(",") ?? [];
  let address = peer;
  while (isInRanges(address, proxies)) {
    const hop = withoutPort(hops.pop()?.trim() ?? "");
    if (!ipaddr.isValid(hop)) break;
    address = hop;
  }
  return address.replace(/^::ffff:(?=\d+\.)/i, "");
}

const withoutPort = (hop: string) => hop.replace(/^(?:\[(.+)\]|([\d.]+))(?::\d+)?$/, "$1$2");

/** What a rate limit counts as one caller: an IPv4 address, or an IPv6 /64. */
export function networkOf(text: string): string {
  if (!text.includes(":") || !ipaddr.isValid(text)) return text;
  const address = ipaddr.process(text);
  return address instanceof ipaddr.IPv6
    ? `${address.parts
        .slice(0, 4)
        .map((part) => part.toString(16))
        .join(":")}::/64`
    : `${address}`;
}
