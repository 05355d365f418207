import type { Database } from "@/db/database";
import { apps } from "@/db/realm/access";
import { apis, scopes } from "@/db/realm/clients";
import { settingsFor } from "@/lib/realms/apps";
import type { Realm, RealmFacts } from "@/lib/realms/realm";

export type Scope = typeof scopes.$inferSelect;

export interface Lifetimes {
  accessTokenMinutes: number;
  refreshTokenDays: number;
}

export type Api = typeof apis.$inferSelect & {
  /** The app's whole catalog, where the API has no subset of its own. */
  permissions: string[];
  /** For each kind of dynamic client that may reach it. */
  dynamicLifetimes: { registration?: Lifetimes; document?: Lifetimes };
};

/** What can be asked for in a realm. */
export interface Catalog {
  issuer: string;
  scopes: Map<string, Scope>;
  /** By audience. */
  apis: Map<string, Api>;
  /** From `audienceKey` to the registered spelling. The issuer is one of them. */
  audiences: Map<string, string>;
}

export const ADMIN_SCOPE = "gjallar.admin";

/** Audiences compare as URIs, so `https://host` and `https://HOST:443/` are one. */
export const audienceKey = (audience: string) => (URL.canParse(audience) ? new URL(audience).href : audience);

export const catalogOf = (realm: Realm) => realm.remember("catalog", () => loadCatalog(realm.db, realm));

export async function loadCatalog(db: Database, realm: RealmFacts): Promise<Catalog> {
  const { issuer } = realm;
  const permissionsOf = new Map((await db.select().from(apps)).map((app) => [app.slug, app.permissions]));
  const allApis = await db.select().from(apis);
  const allScopes = await db.select().from(scopes).orderBy(scopes.name);
  return {
    issuer,
    // The audience of the admin API is the issuer, which can change and is therefore not stored.
    scopes: new Map(
      allScopes.map((scope) => [scope.name, scope.name === ADMIN_SCOPE ? { ...scope, resources: [issuer] } : scope]),
    ),
    apis: new Map(
      allApis.map((api) => [
        api.audience,
        {
          ...api,
          permissions: api.permissions ?? permissionsOf.get(api.app ?? "") ?? [],
          dynamicLifetimes: dynamicLifetimesOf(realm, api),
        },
      ]),
    ),
    audiences: new Map(
      [...allApis.map(({ audience }) => audience), issuer].map((audience) => [audienceKey(audience), audience]),
    ),
  };
}

function dynamicLifetimesOf(realm: RealmFacts, api: typeof apis.$inferSelect): Api["dynamicLifetimes"] {
  if (!api.allowDynamicClients) return {};
  const { dcr, cimd } = settingsFor(realm, realm.apps.get(api.app ?? ""));
  return { registration: dcr.mode === "disabled" ? undefined : dcr, document: cimd.enabled ? cimd : undefined };
}
