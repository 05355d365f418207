import type { LookupAddress } from "node:dns";
import dns from "node:dns/promises";
import { isIP } from "node:net";
import pLimit from "p-limit";
import { processWide } from "../process-wide";

/** The addresses of `localhost` names (RFC 6761 §6.3), which not every system's resolver knows. */
const LOOPBACK = [
  { address: "127.0.0.1", family: 4 },
  { address: "::1", family: 6 },
];

/** Errors that mean an unknown name or no name server. The hosts file or a search domain may still resolve the name. */
const ASK_THE_SYSTEM = ["ENOTFOUND", "ENODATA", "ECONNREFUSED", "EREFUSED"];

/** Node runs only two system lookups at once, and cannot cancel them. Use one at a time, to leave the other for the database. */
const oneAtATime = processWide("outbound lookups", () => pLimit(1));

/** A name that strangers or admins chose goes to the name servers directly, so that a hung lookup blocks no other. */
export async function resolveHost(host: string, isExempt: boolean, signal: AbortSignal): Promise<LookupAddress[]> {
  if (isIP(host)) return [{ address: host, family: isIP(host) }];
  if (/(^|\.)localhost\.?$/.test(host)) return LOOPBACK;
  const bySystem = async () => (signal.aborted ? [] : dns.lookup(host, { all: true }));
  return new Promise((found, failed) => {
    signal.addEventListener("abort", failed);
    if (isExempt) bySystem().then(found, failed);
    else
      byNameServers(host, signal)
        .catch((error) => (ASK_THE_SYSTEM.includes(error.code) ? oneAtATime(bySystem) : Promise.reject(error)))
        .then(found, failed);
  });
}

async function byNameServers(host: string, signal: AbortSignal): Promise<LookupAddress[]> {
  const resolver = new dns.Resolver({ timeout: 1000, tries: 2 });
  resolver.setServers(dns.getServers());
  signal.addEventListener("abort", () => resolver.cancel());
  const [v4, v6] = await Promise.allSettled([resolver.resolve4(host), resolver.resolve6(host)]);
  const addresses = [v4, v6].flatMap((result) => (result.status === "fulfilled" ? result.value : []));
  if (!addresses.length && v4.status === "rejected") throw v4.reason;
  return addresses.map((address) => ({ address, family: isIP(address) }));
}
