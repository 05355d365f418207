import { parse } from "tldts";

/** Why browsers would refuse `rpId` on a page of `host` (WebAuthn §5.1.3, and HTML's registrable domain suffix). */
export function rpIdProblem(host: string, rpId: string): string | undefined {
  // Include the Public Suffix List's private section: github.io is not one site.
  const { isIp, domain } = parse(host, { allowPrivateDomains: true });
  if (isIp) return "Passkeys need a domain, not an IP address.";
  if (rpId === host) return undefined;
  if (!host.endsWith(`.${rpId}`)) return `Use ${host} itself, or a domain that it ends in.`;
  return domain && rpId.length >= domain.length ? undefined : `${rpId} is a public suffix, which no site can claim.`;
}
