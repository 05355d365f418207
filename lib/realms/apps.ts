import type { Database } from "@/db/database";
import { apps } from "@/db/realm/access";
import { hostnameOf, originOn } from "./hosts";
import type { AppProfile, RealmFacts } from "./realm";
import { type Overrides, overlay } from "./settings/overrides";
import type { Settings } from "./settings/schema";

export async function loadAppProfiles(
  db: Database,
  origin: string,
  settings: Settings,
): Promise<Map<string, AppProfile>> {
  const rows = await db
    .select({
      id: apps.id,
      slug: apps.slug,
      displayName: apps.displayName,
      subdomain: apps.subdomain,
      overrides: apps.settings,
    })
    .from(apps);
  return new Map(
    rows.map(({ id, slug, displayName, subdomain, overrides }) => [
      slug,
      {
        id,
        slug,
        displayName,
        hostname: subdomain ? `${subdomain}.${new URL(origin).hostname}` : undefined,
        settings: overlay(settings, overrides as Overrides),
      },
    ]),
  );
}

export function appAtHost(realm: RealmFacts, host: string): AppProfile | undefined {
  const hostname = hostnameOf(host);
  return hostname ? [...realm.apps.values()].find((app) => app.hostname === hostname) : undefined;
}

/** The app that a page is for: the one whose subdomain it is on, else the one that it names. */
export const appFor = (realm: RealmFacts, host: string, slug: string | null | undefined) =>
  appAtHost(realm, host) ?? realm.apps.get(slug ?? "");

/** Among a client's apps, the one whose subdomain the request came to, else the first. */
export function appAmong(realm: RealmFacts, host: string, slugs: string[]): AppProfile | undefined {
  const atHost = appAtHost(realm, host);
  return atHost && slugs.includes(atHost.slug) ? atHost : realm.apps.get(slugs[0] ?? "");
}

export const settingsFor = (realm: RealmFacts, app: AppProfile | undefined) => (app ?? realm).settings;

/** The base of links for the app's users. */
export const originFor = (realm: RealmFacts, app: AppProfile | undefined) =>
  app?.hostname ? originOn(app.hostname) : realm.origin;
