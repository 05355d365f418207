import { and, eq, isNotNull, isNull, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { realmDomains, realms } from "@/db/master/realms";
import { hasRealmAdmin } from "@/lib/access/last-admin";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { deletedFilter } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { runtime } from "@/lib/platform/runtime";
import { flag, identifier, timestamp } from "@/lib/platform/validation";
import { openRealm } from "@/lib/realms/open";
import { entryForSlug, originOf, type RealmEntry, serverUrlOf } from "@/lib/realms/registry";

export const bySlug = z.strictObject({ slug: identifier });

export const realmView = z.object({
  id: z.string(),
  slug: z.string(),
  displayName: z.string(),
  description: z.string().nullable(),
  domains: z.array(z.string()),
  primaryDomain: z.string(),
  issuer: z.string(),
  isActive: z.boolean(),
  isControlPlane: z.boolean(),
  databaseName: z.string(),
  server: z.string().nullable().describe("The host of its PostgreSQL server, if that is not the master's."),
  createdAt: timestamp,
  deletedAt: timestamp.nullable(),
  wasActive: z.boolean().nullable().describe("False for a deleted realm that a restore leaves inactive."),
});

const listing = defineListing({
  table: realms,
  sorts: { slug: realms.slug, displayName: sql`lower(${realms.displayName})`, createdAt: realms.createdAt },
  defaultSort: "slug",
  search: [
    realms.slug,
    realms.displayName,
    sql`(select string_agg(domain, ' ') from realm_domains where realm_id = realms.id)`,
  ],
});

export const listRealms = defineQuery({
  summary: "List realms",
  route: "GET /realms",
  permission: "realm:read",
  input: listing.input.extend({ deleted: deletedFilter, isActive: flag.optional() }),
  output: pageOf(realmView),
  async run(reading, { deleted, isActive, ...input }) {
    const { master } = runtime();
    const filter = and(
      eq(realms.isReady, true),
      (deleted ? isNotNull : isNull)(realms.deletedAt),
      isActive === undefined ? undefined : eq(realms.isActive, isActive),
    );
    const page = await listing.read({ ...reading, db: master }, input, filter);
    return { ...page, items: await presentRealms(master, page.items) };
  },
});

export const getRealm = defineQuery({
  summary: "Get a realm",
  route: "GET /realms/{slug}",
  permission: "realm:read",
  input: bySlug,
  output: realmView.extend({
    hasAdmin: z.boolean().nullable().describe("Null while its database cannot be reached."),
    initialAdmin: z.object({ email: z.string(), userName: z.string().optional() }).nullable(),
  }),
  async run(_, { slug }) {
    const realm = await requireRealm(runtime().master, slug);
    return {
      ...realm,
      hasAdmin: await openRealm(realm)
        .then(({ db }) => hasRealmAdmin(db))
        .catch(() => null),
    };
  },
});

export async function findRealm(master: Database, slug: string) {
  const entry = await entryForSlug(slug, master);
  return entry && (await presentRealms(master, [entry]))[0];
}

export async function requireRealm(master: Database, slug: string) {
  return orNotFound(await findRealm(master, slug), `realm "${slug}"`);
}

export async function presentRealms(master: Database, entries: RealmEntry[]) {
  const ids = entries.map(({ id }) => id);
  const all = await master
    .select()
    .from(realmDomains)
    .where(isAmong(realmDomains.realmId, ids))
    .orderBy(realmDomains.domain);
  return entries.map((entry) => {
    const url = serverUrlOf(entry);
    const others = all.filter(({ realmId, domain }) => realmId === entry.id && domain !== entry.primaryDomain);
    return {
      ...entry,
      issuer: originOf(entry),
      domains: [entry.primaryDomain, ...others.map(({ domain }) => domain)],
      server: url ? new URL(url).host : null,
    };
  });
}
