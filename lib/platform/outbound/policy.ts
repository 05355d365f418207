import { isIP } from "node:net";
import { type AddressRange, isInRanges, parseRange } from "../addresses";
import { hostName } from "../validation";
import { specialUseOf } from "./ranges";

/** What the operator has exempted from the guard. */
export interface Exemptions {
  hosts: string[];
  ranges: AddressRange[];
}

/** Undefined if an entry is neither a host name, an address nor a CIDR range. */
export function parseExemptions(list: string): Exemptions | undefined {
  const exemptions: Exemptions = { hosts: [], ranges: [] };
  for (const entry of list.split(",").flatMap((text) => withoutBrackets(text.trim()) || [])) {
    const range = isIP(entry.replace(/\/\d+$/, "")) ? parseRange(entry) : undefined;
    const host = range ? undefined : hostName.safeParse(entry).data;
    if (range) exemptions.ranges.push(range);
    else if (host) exemptions.hosts.push(host);
    else return undefined;
  }
  return exemptions;
}

export const withoutBrackets = (host: string) => host.replace(/^\[(.*)\]$/, "$1");

/** Why we may not connect to this address of the URL's host. Plain HTTP is only for what is exempt. */
export function addressProblem(url: URL, address: string, { hosts, ranges }: Exemptions): string | undefined {
  if (hosts.includes(url.hostname.replace(/\.$/, "")) || isInRanges(address, ranges)) return undefined;
  // The message omits the address: strangers may read it, and must not learn what internal names resolve to.
  if (specialUseOf(address)) return "The host is not on the public internet, and is not in GJALLAR_OUTBOUND_ALLOW.";
  return url.protocol === "https:" ? undefined : "Plain http is only for hosts in GJALLAR_OUTBOUND_ALLOW.";
}
