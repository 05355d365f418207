import { and, eq, getTableColumns } from "drizzle-orm";
import { onlyRow } from "@/db/database";
import { realmDomains, realms } from "@/db/master/realms";
import { findRow } from "@/db/rows";
import { runtime } from "@/lib/platform/runtime";

import { originOn } from "./hosts";

export const SYSTEM_SLUG = "system";

const LOCAL_HOSTS = ["localhost", "127.0.0.1", "[::1]", "0.0.0.0"];

/** A realm's row in the master database. */
export type RealmEntry = typeof realms.$inferSelect;

const isServing = and(eq(realms.isReady, true), eq(realms.isActive, true));

/** The active realm that answers on a host name. */
export async function entryForHostname(hostname: string): Promise<RealmEntry | undefined> {
  const { master, config } = runtime();
  if (hostname === config.publicUrl.hostname) return entryForSlug(SYSTEM_SLUG);

  const [match] = await master
    .select(getTableColumns(realms))
    .from(realmDomains)
    .innerJoin(realms, eq(realms.id, realmDomains.realmId))
    .where(eq(realmDomains.domain, hostname));
  if (match) return match.isReady && match.isActive ? match : undefined;

  // A deployment with a single realm answers on every spelling of localhost.
  if (!LOCAL_HOSTS.includes(hostname)) return undefined;
  const [only, another] = await master.select().from(realms).where(isServing).limit(2);
  return another ? undefined : only;
}

/** Whether a realm, active or not, has this domain. */
export async function isRealmDomain(hostname: string): Promise<boolean> {
  const { master, config } = runtime();
  return (
    hostname === config.publicUrl.hostname || (await master.$count(realmDomains, eq(realmDomains.domain, hostname))) > 0
  );
}

/** Finds inactive realms too, since commands work on them. */
export async function entryForSlug(slug: string, master = runtime().master): Promise<RealmEntry | undefined> {
  return findRow(master, realms, and(eq(realms.slug, slug), eq(realms.isReady, true)));
}

export async function entryForId(id: string): Promise<RealmEntry | undefined> {
  return findRow(runtime().master, realms, and(eq(realms.id, id), eq(realms.isReady, true)));
}

export function allEntries(): Promise<RealmEntry[]> {
  return runtime().master.select().from(realms).where(eq(realms.isReady, true)).orderBy(realms.slug);
}

export function originOf({ slug, primaryDomain }: RealmEntry): string {
  return slug === SYSTEM_SLUG ? runtime().config.publicUrl.origin : originOn(primaryDomain);
}

export async function controlPlaneEntry(): Promise<RealmEntry> {
  return onlyRow(await runtime().master.select().from(realms).where(eq(realms.isControlPlane, true)));
}

export const sealServerUrl = (url: string) => runtime().keyring.seal("server url", url);

/** The URL of the realm's PostgreSQL server, if that is not the master's. */
export function serverUrlOf({ sealedServerUrl, slug }: RealmEntry): string | undefined {
  if (!sealedServerUrl) return undefined;
  const url = runtime().keyring.open("server url", sealedServerUrl);
  if (!url) throw new Error(`The server of the realm ${slug} cannot be decrypted`);
  return url;
}

export const databaseOf = (entry: RealmEntry) => runtime().server.database(entry.databaseName, serverUrlOf(entry));
