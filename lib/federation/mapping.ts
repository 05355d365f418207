import { and, eq, isNotNull } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import type { Mapping } from "@/db/realm/federation";
import { organizationDomains } from "@/db/realm/organizations";
import { domainOf } from "@/lib/directory/organizations/domains";
import { clearable, emailAddress, foldCase, line, printable } from "@/lib/platform/validation";
import type { Claims, Provider } from "./provider";

const XMLSOAP = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/";

/** The claims that are tried, in order, for a field that the provider's mapping leaves out. */
const DEFAULT_CLAIMS: Record<keyof Mapping, string[]> = {
  subject: ["sub"],
  email: ["email", "mail", `${XMLSOAP}emailaddress`, "urn:oid:0.9.2342.19200300.100.1.3"],
  userName: ["preferred_username"],
  firstName: ["given_name", "firstName", "givenName", `${XMLSOAP}givenname`, "urn:oid:2.5.4.42"],
  lastName: ["family_name", "lastName", "sn", `${XMLSOAP}surname`, "urn:oid:2.5.4.4"],
  department: [],
  organizationalUnit: [],
};

/** The claim that holds the address when a provider of this kind sends no email claim. */
const FALLBACK_EMAIL_CLAIM: Partial<Record<Provider["kind"], string>> = { saml: "sub", entra: "preferred_username" };

const claimName = clearable(line(500)).optional();

export const mappingField = z
  .strictObject({
    subject: claimName,
    email: claimName,
    userName: claimName,
    firstName: claimName,
    lastName: claimName,
    department: claimName,
    organizationalUnit: claimName,
  })
  .describe(
    "The claim for each field, where it is not the usual one. Dots lead into objects. It is replaced as a whole.",
  );

export const withoutBlanks = (mapping: z.output<typeof mappingField>): Mapping =>
  Object.fromEntries(Object.entries(mapping).filter(([, claim]) => claim));

export const personView = z.object({
  subject: z.string().optional(),
  email: z.string().optional(),
  emailVerified: z.boolean(),
  userName: z.string().optional(),
  firstName: z.string().optional(),
  lastName: z.string().optional(),
  department: z.string().optional(),
  organizationalUnit: z.string().optional(),
});

export type Person = z.output<typeof personView>;

/** A claim's name may contain dots, as a URL does, so the whole name is tried before the dotted path. */
function valueAt(claims: Claims, name: string): unknown {
  const own = (holder: unknown, key: string) =>
    holder && typeof holder === "object" && Object.hasOwn(holder, key) ? Reflect.get(holder, key) : undefined;
  return own(claims, name) ?? name.split(".").reduce<unknown>(own, claims);
}

/** Maps claims to a profile, leaving out values that do not fit their field. `domains` are those that the provider vouches for. */
export function personIn(provider: Pick<Provider, "kind" | "mapping">, claims: Claims, domains: string[]): Person {
  function read(field: keyof Mapping, schema: z.ZodType<string> = line(), ...lastly: string[]) {
    const chosen = provider.mapping[field];
    for (const name of chosen ? [chosen] : [...DEFAULT_CLAIMS[field], ...lastly]) {
      const [value] = [valueAt(claims, name)].flat();
      const { data } = schema.safeParse(typeof value === "number" ? String(value) : value);
      if (data) return data;
    }
    return undefined;
  }
  const email = read("email", emailAddress, ...[FALLBACK_EMAIL_CLAIM[provider.kind] ?? []].flat());
  const [firstName, lastName] = [read("firstName"), read("lastName")];
  return {
    // Not trimmed: two subjects that differ are two people.
    subject: read("subject", printable(500)),
    email,
    emailVerified: email !== undefined && isVerified(provider.kind, claims, email, domains),
    userName: read("userName", line(254)),
    firstName: firstName ?? (lastName || provider.mapping.firstName ? undefined : line().safeParse(claims.name).data),
    lastName,
    department: read("department"),
    organizationalUnit: read("organizationalUnit"),
  };
}

function isVerified(kind: Provider["kind"], claims: Claims, email: string, domains: string[]): boolean {
  const isAtItsDomains = domains.includes(domainOf(email) ?? "");
  if (kind === "saml") return isAtItsDomains;
  const [flag, claimed] = [kind === "entra" ? claims.xms_edov : claims.email_verified, claims.email].map(
    (claim) => [claim].flat()[0],
  );
  // The flag describes the upstream's `email` claim. True verifies only that address; any other value applies to the mapped one too.
  const isYes = ["true", "1"].includes(String(flag).toLowerCase());
  const isVouchedFor = isYes && typeof claimed === "string" && foldCase(claimed.trim()) === foldCase(email);
  // Anyone can sign up at Google or GitHub. Google knows who owns an address today only if it hosts the mailbox.
  if (kind === "google") return isVouchedFor && (typeof claims.hd === "string" || domainOf(email) === "gmail.com");
  if (kind === "github") return isVouchedFor;
  return isVouchedFor || (isAtItsDomains && (isYes || flag === undefined || flag === null));
}

/** The domains that a provider vouches for: its organization's verified domains, or for a realm's provider those an admin entered. */
export async function domainsOf(db: Database, { organizationId, domains }: Provider): Promise<string[]> {
  if (!organizationId) return domains;
  const isVerified = and(
    eq(organizationDomains.organizationId, organizationId),
    isNotNull(organizationDomains.verifiedAt),
  );
  return (await db.select().from(organizationDomains).where(isVerified)).map(({ domain }) => domain);
}
