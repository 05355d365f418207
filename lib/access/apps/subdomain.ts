import { REALM_ADMIN } from "@/lib/operations/permissions";
import type { Reading } from "@/lib/operations/work";
import { fieldError } from "@/lib/platform/errors";
import { clearable, hostName } from "@/lib/platform/validation";
import { splitLabel } from "@/lib/realms/hosts";
import { isRealmDomain } from "@/lib/realms/registry";

export const subdomainField = clearable(hostName).describe(
  "One label under the realm's primary domain, such as shop. It follows that domain when it changes.",
);

/** Validates a subdomain, given as a label or a whole host name, and returns the label. */
export async function checkedSubdomain(
  { realm, caller }: Reading,
  given: string | null | undefined,
  current?: string | null,
): Promise<string | null | undefined> {
  if (!given) return given;
  const { hostname } = new URL(realm.origin);
  const { label, parent } = splitLabel(given);
  if (parent && parent !== hostname) throw fieldError("subdomain", `This must be directly under ${hostname}.`);
  if (label === current) return label;
  // Every user's links and session hand-overs go to that host, and we cannot tell who controls it.
  if (!caller.can(REALM_ADMIN)) throw fieldError("subdomain", "Only a realm admin can set a subdomain.", "escalation");
  if (/^[\d.]+$|^\[/.test(hostname))
    throw fieldError("subdomain", "The realm's primary domain is an IP address, which has no subdomains.");
  if (await isRealmDomain(`${label}.${hostname}`))
    throw fieldError("subdomain", "A realm answers on this host.", "already_exists");
  return label;
}
