import { eq } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { createDatabase, databaseExists, dropDatabase, realmDatabaseName } from "@/db/databases";
import { driverError } from "@/db/errors";
import { realms } from "@/db/master/realms";
import { insertRow } from "@/db/rows";
import { fieldError } from "@/lib/platform/errors";
import { Keyring, randomToken } from "@/lib/platform/keyring";
import { assertUsable, masterDatabaseName } from "@/lib/platform/master-database";
import { runtime } from "@/lib/platform/runtime";
import { migrateRealm } from "@/lib/realms/open";
import { loadRealmSecret, storeRealmSecret } from "@/lib/realms/realm-secret";
import { databaseOf, type RealmEntry, SYSTEM_SLUG, sealServerUrl, serverUrlOf } from "@/lib/realms/registry";
import { ALGORITHMS, addSigningKey } from "@/lib/realms/signing-keys";

/** Allows only `sslmode`: other parameters could make the driver read our files, or connect to another host than the URL's. */
export const serverUrl = z
  .string()
  .max(1000)
  .refine(
    (url) => /^postgres(ql)?:\/\/[^\s/?#,]+(\/[\w-]*)?(\?sslmode=[a-z-]+)?$/.test(url) && URL.canParse(url),
    "Write postgres://user:password@host:5432, optionally with a database to connect to and ?sslmode=.",
  )
  .describe("Another PostgreSQL server for the realm's database. Changing it moves no data.");

/** A database on the realm's server from which its own can be created and dropped. */
function maintenanceDatabase(url: string | undefined) {
  const { master, server } = runtime();
  return url ? server.database(masterDatabaseName(url) || "postgres", url) : master;
}

/**
 * Commits the realm's entry, not yet ready, before its database exists. The entry proves that the database is ours,
 * so after a crash at any later point the next attempt can drop it and start again.
 */
export async function claimDatabase(slug: string, primaryDomain: string, url: string | undefined): Promise<RealmEntry> {
  const { master, databaseUrl } = runtime();
  const maintenance = maintenanceDatabase(url);
  if (url) {
    await assertUsable(maintenance).catch((error) => {
      const { code, message } = driverError(error);
      throw fieldError(
        "serverUrl",
        code === "misconfigured" ? `${message}` : `That server cannot be reached, or refused the sign-in (${code}).`,
      );
    });
  }
  const databaseName = realmDatabaseName(masterDatabaseName(databaseUrl), slug);
  if (await databaseExists(maintenance, databaseName)) {
    throw fieldError("slug", `The database ${databaseName} exists, but is not this deployment's.`, "already_exists");
  }
  const values = {
    slug,
    displayName: slug,
    databaseName,
    primaryDomain,
    isControlPlane: slug === SYSTEM_SLUG,
    sealedServerUrl: url && sealServerUrl(url),
  };
  return await insertRow(master, realms, values);
}

export async function prepareDatabase(entry: RealmEntry): Promise<void> {
  await createDatabase(maintenanceDatabase(serverUrlOf(entry)), entry.databaseName);
  await migrateRealm(entry);
  await databaseOf(entry).transaction(async (tx) => {
    const secret = randomToken();
    await storeRealmSecret(tx, entry.id, secret);
    for (const algorithm of ALGORITHMS) await addSigningKey(tx, new Keyring(secret), algorithm);
  });
}

/** Drops the database, and then the entry, so that it can be run again if it is cut short. */
export async function discardDatabase(entry: RealmEntry, { keepDatabase = false } = {}): Promise<void> {
  if (!keepDatabase) await dropDatabase(maintenanceDatabase(serverUrlOf(entry)), entry.databaseName);
  await runtime().master.delete(realms).where(eq(realms.id, entry.id));
}

/** Points the entry at another server, once the realm secret found there has proved that it is the same realm. */
export async function repointEntry(masterTx: Database, entry: RealmEntry, url: string): Promise<RealmEntry> {
  const moved = { ...entry, sealedServerUrl: sealServerUrl(url) };
  await loadRealmSecret(databaseOf(moved), entry.id).catch(() => {
    throw fieldError(
      "serverUrl",
      `That server cannot be reached, or does not have the database ${entry.databaseName} of this realm.`,
    );
  });
  await masterTx.update(realms).set({ sealedServerUrl: moved.sealedServerUrl }).where(eq(realms.id, entry.id));
  return moved;
}
