import { and, desc, eq, inArray, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { externalIdentities } from "@/db/realm/credentials";
import { loginProviders } from "@/db/realm/federation";
import type { Provider } from "./provider";

/** An issuer with and without a trailing slash. Discovery fetches the same document for both. */
export function spellingsOf(issuer: string): string[] {
  const bare = issuer.replace(/\/$/, "");
  return [bare, `${bare}/`];
}

/** The provider's issuer as this subject's link spells it. */
export async function linkedIssuer(db: Database, { slug, issuer }: Provider, subject: string): Promise<string> {
  const links = externalIdentities;
  const [link] = await db
    .select({ issuer: links.issuer })
    .from(links)
    .where(and(eq(links.provider, slug), inArray(links.issuer, spellingsOf(issuer)), eq(links.subject, subject)))
    .orderBy(desc(eq(links.issuer, issuer)));
  return link?.issuer ?? issuer;
}

/** One warning for each former issuer at which users are linked who have no link at the present one. */
export async function issuerWarnings(db: Database, { slug, issuer }: Provider): Promise<string[]> {
  const present = sql`${sql.param(spellingsOf(issuer))}::text[]`;
  const stranded = await db.execute<{ former: string; count: number }>(sql`
    select i.issuer as former, count(distinct i.user_id)::int as count
    from external_identities i join users u on u.id = i.user_id and u.deleted_at is null
    where i.provider = ${slug} and i.issuer <> all(${present}) and not exists (
      select from external_identities anew where anew.user_id = i.user_id and anew.provider = ${slug} and anew.issuer = any(${present}))
    group by 1 order by 1`);
  return stranded.map(
    ({ former, count }) =>
      `${count === 1 ? "1 user is" : `${count} users are`} linked at the former issuer ${former}, and must be linked again. ` +
      "Setting the issuer back restores the links.",
  );
}

/** The issuer warnings of the whole realm, each with its provider's slug. */
export async function allIssuerWarnings(db: Database): Promise<string[]> {
  const warnings: string[] = [];
  for (const provider of await db.select().from(loginProviders).orderBy(loginProviders.slug))
    for (const text of await issuerWarnings(db, provider))
      warnings.push(`The login provider ${provider.slug}: ${text}`);
  return warnings;
}
