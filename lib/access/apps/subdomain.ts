import { fieldError } from "@/lib/platform/errors";
import { clearable, hostName } from "@/lib/platform/validation";
import { splitLabel } from "@/lib/realms/hosts";
import type { RealmFacts } from "@/lib/realms/realm";
import { isRealmDomain } from "@/lib/realms/registry";

export const subdomainField = clearable(hostName).describe(
  "One label under the realm's primary domain, such as shop. It follows that domain when it changes.",
);

/** The label, from a label or a whole host name. */
export async function checkedSubdomain(
  realm: RealmFacts,
  given: string | null | undefined,
): Promise<string | null | undefined> {
  if (!given) return given;
  const { hostname } = new URL(realm.issuer);
  const { label, parent } = splitLabel(given);
  if (parent && parent !== hostname) throw fieldError("subdomain", `This must be directly under ${hostname}.`);
  if (/^[\d.]+$|^\[/.test(hostname))
    throw fieldError("subdomain", "The realm's primary domain is an IP address, which has no subdomains.");
  if (await isRealmDomain(`${label}.${hostname}`))
    throw fieldError("subdomain", "A realm answers on this host.", "already_exists");
  return label;
}
