import type { Database } from "@/db/database";
import type { actions } from "@/db/realm/delivery";
import type { PlainRequest, Reply } from "@/lib/platform/http/message";
import type { Keyring } from "@/lib/platform/keyring";
import type { RealmCache } from "./cache";

import type { Settings } from "./settings/schema";
import type { KeySet } from "./signing-keys";

/**
 * One realm as it was when it was opened. Any change to its configuration replaces the whole object, in every
 * process. Requests get it from `realmForHost`, jobs and commands from `realmBySlug`.
 */
export interface Realm {
  id: string;
  slug: string;
  displayName: string;
  /** The origin of the primary domain. It is the base of every link, and the issuer of requests that name no other. */
  origin: string;
  isControlPlane: boolean;
  settings: Settings;
  /** By slug. */
  apps: Map<string, AppProfile>;
  /** The active actions by trigger, in the order of their names. */
  actions: Partial<Record<Action["trigger"], Action[]>>;
  keys: KeySet;
  keyring: Keyring;
  db: Database;
  /** Cache only data that changes through operations. */
  cache: RealmCache;
}

export type Action = typeof actions.$inferSelect;

/** What the end users' pages and mail need to know of an app. */
export interface AppProfile {
  id: string;
  slug: string;
  displayName: string;
  /** The app's own subdomain of the realm's primary domain. */
  hostname: string | undefined;
  /** The realm's settings, with the app's overrides. */
  settings: Settings;
}

/** For code that reads the database itself, and caches nothing. */
export type RealmWithDb = Omit<Realm, "cache">;

/** What code inside a transaction may see: a second connection there would read stale rows, and could deadlock. */
export type RealmFacts = Omit<Realm, "db" | "cache">;

export type Endpoint = (realm: Realm, request: PlainRequest) => Promise<Reply>;
