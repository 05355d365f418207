import type { Database } from "@/db/database";
import { apps } from "@/db/realm/access";
import { apis, scopes } from "@/db/realm/clients";
import { settingsFor } from "@/lib/realms/apps";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { MODES } from "@/lib/realms/settings/dynamic-clients";

export type Scope = typeof scopes.$inferSelect;

export interface Lifetimes {
  accessTokenMinutes: number;
  refreshTokenDays: number;
}

export type Api = typeof apis.$inferSelect & {
  /** The app's whole catalog, where the API has no subset of its own. */
  permissions: string[];
  /** Lifetimes for each kind of dynamic client that may reach the API. A `subdomain` client registered at the API's app. */
  dynamicLifetimes: { registration?: Lifetimes; subdomain?: Lifetimes; document?: Lifetimes };
};

/** The scopes and APIs that clients can request in a realm. */
export interface Catalog {
  /** The realm's own issuer, which is the audience of Gjallar's own APIs. */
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

/** A built-in scope cannot be edited, so the realm's settings say which of them dynamic clients may not have. */
export const withDcrPolicy = ({ settings }: RealmFacts, scope: Scope): Scope =>
  settings.dcr.closedScopes.some((name) => name === scope.name) ? { ...scope, allowDynamicClients: false } : scope;

export const catalogOf = (realm: Realm) => realm.cache.get("catalog", "", () => loadCatalog(realm.db, realm));

export async function loadCatalog(db: Database, realm: RealmFacts): Promise<Catalog> {
  const issuer = realm.origin;
  const permissionsOf = new Map((await db.select().from(apps)).map((app) => [app.slug, app.permissions]));
  const allApis = await db.select().from(apis);
  const allScopes = await db.select().from(scopes).orderBy(scopes.name);
  return {
    issuer,
    // The audience of the admin API is the issuer, which can change and is therefore not stored.
    scopes: new Map(
      allScopes.map((scope) => [
        scope.name,
        scope.name === ADMIN_SCOPE ? { ...scope, resources: [issuer] } : withDcrPolicy(realm, scope),
      ]),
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
  const atRealm = realm.settings.dcr;
  // Registering at the realm must not be a way around an app's stricter rules.
  const isStricter =
    MODES.indexOf(dcr.mode) < MODES.indexOf(atRealm.mode) || (dcr.requireApproval && !atRealm.requireApproval);
  return {
    registration: atRealm.mode === "disabled" || isStricter ? undefined : dcr,
    subdomain: dcr.mode === "disabled" ? undefined : dcr,
    document: cimd.enabled ? cimd : undefined,
  };
}
