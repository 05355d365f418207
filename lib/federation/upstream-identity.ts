import type { Database } from "@/db/database";
import type { Identity } from "@/lib/directory/users/identities";
import { UpstreamError } from "./errors";
import { linkedIssuer } from "./issuer";
import { domainsOf, type Person, personIn } from "./mapping";
import type { Claims, Provider } from "./provider";

/** A person as an upstream has authenticated and described them. */
export interface UpstreamIdentity {
  provider: Provider;
  claims: Claims;
  person: Person;
  domains: string[];
  key: Pick<Identity, "provider" | "issuer" | "subject">;
}

export const namesIn = (claims: Claims) => `It sent: ${Object.keys(claims).join(", ")}.`;

export async function upstreamIdentityOf(db: Database, provider: Provider, claims: Claims): Promise<UpstreamIdentity> {
  const domains = await domainsOf(db, provider);
  const person = personIn(provider, claims, domains);
  if (!person.subject) throw new UpstreamError(`Claims: There is no subject. ${namesIn(claims)}`);
  return {
    provider,
    claims,
    person,
    domains,
    key: { provider: provider.slug, issuer: await linkedIssuer(db, provider, person.subject), subject: person.subject },
  };
}
