import { eq } from "drizzle-orm";
import { z } from "zod";
import { onlyRow } from "@/db/database";
import { createDatabase, databaseExists, dropDatabase, realmDatabaseName } from "@/db/databases";
import { driverError } from "@/db/errors";
import { realmDomains, realms } from "@/db/master/realms";
import { fieldError } from "@/lib/platform/errors";
import { assertUsable, masterDatabaseName } from "@/lib/platform/master-database";
import { runtime } from "@/lib/platform/runtime";
import { migrateRealm } from "@/lib/realms/open";
import { databaseOf, type RealmEntry, SYSTEM_SLUG, sealServerUrl, serverUrlOf } from "@/lib/realms/registry";
import { ALGORITHMS, addSigningKey } from "@/lib/realms/signing-keys";

/** Other parameters could make the driver read files of ours, or connect somewhere else than the URL says. */
export const serverUrl = z
  .string()
  .max(1000)
  .refine(
    (url) => /^postgres(ql)?:\/\/[^\s/?#,]+(\/[\w-]*)?(\?sslmode=[a-z-]+)?$/.test(url) && URL.canParse(url),
    "Write postgres://user:password@host:5432, optionally with a database to connect to and ?sslmode=.",
  )
  .describe("Another PostgreSQL server for the realm's database. Only when the realm is created.");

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
  return onlyRow(await master.insert(realms).values(values).returning());
}

export async function prepareDatabase(entry: RealmEntry): Promise<void> {
  await createDatabase(maintenanceDatabase(serverUrlOf(entry)), entry.databaseName);
  await migrateRealm(entry);
  await databaseOf(entry).transaction(async (tx) => {
    for (const algorithm of ALGORITHMS) await addSigningKey(tx, runtime().keyring.forRealm(entry.id), algorithm);
  });
}

/** Drops the database, and then the entry. Cut short, it leaves what a crashed creation leaves. */
export async function discardDatabase(entry: RealmEntry): Promise<void> {
  const { master } = runtime();
  const maintenance = maintenanceDatabase(serverUrlOf(entry));
  // First, so that a server that is away leaves the realm as it was.
  await databaseExists(maintenance, entry.databaseName);
  await master.transaction(async (tx) => {
    await tx.update(realms).set({ isReady: false }).where(eq(realms.id, entry.id));
    await tx.delete(realmDomains).where(eq(realmDomains.realmId, entry.id));
  });
  await dropDatabase(maintenance, entry.databaseName);
  await master.delete(realms).where(eq(realms.id, entry.id));
}
