import { parse as parseHost } from "tldts";
import { foldCase } from "@/lib/platform/validation";
import { type Remark, warning } from "../report";
import { isTypo } from "../similarity";

const MAX_DOMAINS = 1000;
const COMMON_DOMAINS = 20;

const PROVIDERS = "gmail.com googlemail.com outlook.com hotmail.com yahoo.com icloud.com".split(" ");
/** Real providers that are one letter from another. */
const LOOK_MISTYPED = ["mail.com", "email.com", "ymail.com"];
const PRIVATE_ENDING = /\.(test|example|invalid|localhost|local|internal|intranet|lan|corp|home)$/;

const domainOf = (address: string) => foldCase(address).replace(/.*@/, "");

/** Counts a sheet's mail domains, since a rare one that is a letter away from a common one is probably mistyped. */
export class Addresses {
  private readonly counts = new Map<string, number>();
  private common: [domain: string, count: number][] | undefined;

  count(address: string): void {
    const domain = domainOf(address);
    const count = this.counts.get(domain) ?? 0;
    if (count || this.counts.size < MAX_DOMAINS) this.counts.set(domain, count + 1);
  }

  /** Call once all addresses are counted. */
  doubtAbout(address: string): Remark | undefined {
    const domain = domainOf(address);
    if (!domain.includes(".") || /^[.-]|\.\.|\.@|@[.-]|[.-]$/.test(address) || /[^\p{L}\p{M}\d.-]/u.test(domain))
      return warning("The address looks malformed, so mail may not reach them.");
    this.common ??= [...this.counts].sort((a, b) => b[1] - a[1]).slice(0, COMMON_DOMAINS);
    const likelier = this.common.flatMap(([other, count]) => (count > (this.counts.get(domain) ?? 0) ? other : []));
    const meant = LOOK_MISTYPED.includes(domain)
      ? undefined
      : [...likelier, ...PROVIDERS].find((other) => isTypo(domain, other) && hasKnownEnding(other));
    if (meant && !PROVIDERS.includes(domain))
      return warning("The address's domain may be mistyped: it is nearly that of other addresses.", meant);
    return hasKnownEnding(domain) ? undefined : warning("The address's domain has an ending that does not exist.");
  }
}

const hasKnownEnding = (domain: string) => PRIVATE_ENDING.test(domain) || parseHost(domain).isIcann === true;
