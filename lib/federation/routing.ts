import { and, arrayContains, eq, isNotNull, isNull, or, type SQL, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { loginProviders } from "@/db/realm/federation";
import { domainOf, organizationAnsweringFor } from "@/lib/directory/organizations/domains";
import type { User } from "@/lib/directory/users/user";
import type { Realm } from "@/lib/realms/realm";
import type { Provider } from "./provider";
import { whyOutOfScope } from "./reach";

const { organizationId, isActive, name, slug, domains, showsButton } = loginProviders;

const active = (db: Database, which: SQL | undefined) =>
  db
    .select()
    .from(loginProviders)
    .where(and(eq(isActive, true), which))
    .orderBy(name, slug);

export const providersOf = (db: Database, id: string) => active(db, eq(organizationId, id));

/** Home realm discovery: the providers for an address. Only the domain is used, so the result reveals nothing about accounts. */
export async function providersFor(db: Database, email: string): Promise<Provider[]> {
  const ofRealm = await active(db, and(isNull(organizationId), arrayContains(domains, [domainOf(email) ?? ""])));
  return ofRealm.length ? ofRealm : providersOf(db, (await organizationAnsweringFor(db, email)) ?? "");
}

/** What the sign-in page offers everyone: the realm's provider buttons, and whether any provider is chosen by email domain. */
export const publicOffer = (realm: Realm) =>
  realm.cache.get("loginProviders", "", async () => ({
    buttons: (await active(realm.db, and(isNull(organizationId), eq(showsButton, true)))).map(({ slug, name }) => ({
      slug,
      name,
    })),
    routes:
      (await realm.db.$count(
        loginProviders,
        and(eq(isActive, true), or(isNotNull(organizationId), sql`${domains} <> '{}'`)),
      )) > 0,
  }));

/** The providers that a user can link from their account page. */
export async function linkableBy(db: Database, user: User): Promise<Provider[]> {
  const isOffered = and(
    isNull(organizationId),
    or(eq(showsButton, true), arrayContains(domains, [domainOf(user.email) ?? ""])),
  );
  const own = await providersOf(db, (await organizationAnsweringFor(db, user.email)) ?? "");
  return [...(await active(db, isOffered)), ...(own[0] && !(await whyOutOfScope(db, own[0], user)) ? own : [])];
}
