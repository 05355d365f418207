import { eq } from "drizzle-orm";
import type { Database } from "@/db/database";
import { migrate } from "@/db/migrate";
import { actions } from "@/db/realm/delivery";
import { Keyring } from "@/lib/platform/keyring";
import { processWide } from "@/lib/platform/process-wide";
import { runtime } from "@/lib/platform/runtime";
import { loadAppProfiles } from "./apps";
import { RealmCache } from "./cache";
import type { Realm } from "./realm";
import { loadRealmSecret } from "./realm-secret";
import { databaseOf, originOf, type RealmEntry } from "./registry";
import { loadSettings } from "./settings/load";
import { loadKeySet } from "./signing-keys";

const migratedRealms = processWide("migrated realms", () => new Set<string>());

/** Reads a realm afresh, migrating its database if this process has not seen it before. */
export async function openRealm(entry: RealmEntry): Promise<Realm> {
  if (!migratedRealms.has(entry.id)) await migrateRealm(entry);
  const { id, slug, displayName, isControlPlane } = entry;
  const db = databaseOf(entry);
  const keyring = new Keyring(await loadRealmSecret(db, id));
  const settings = await loadSettings(db);
  const keys = await loadKeySet(db, keyring);
  return {
    id,
    slug,
    displayName,
    isControlPlane,
    origin: originOf(entry),
    db,
    keyring,
    settings,
    apps: await loadAppProfiles(db, originOf(entry), settings),
    actions: await loadActions(db),
    keys,
    cache: new RealmCache(),
  };
}

export async function migrateRealm(entry: RealmEntry): Promise<number> {
  const applied = await migrate(databaseOf(entry), runtime().migrations.realm);
  migratedRealms.add(entry.id);
  return applied;
}

async function loadActions(db: Database): Promise<Realm["actions"]> {
  const byTrigger: Realm["actions"] = {};
  for (const action of await db.select().from(actions).where(eq(actions.isActive, true)).orderBy(actions.name))
    byTrigger[action.trigger] = [...(byTrigger[action.trigger] ?? []), action];
  return byTrigger;
}
