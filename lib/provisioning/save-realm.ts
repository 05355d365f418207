import { eq } from "drizzle-orm";
import { type Database, onlyRow } from "@/db/database";
import { createDatabase, databaseExists, dropDatabase, realmDatabaseName } from "@/db/databases";
import { realms } from "@/db/master/realms";
import type { Caller } from "@/lib/operations/caller";
import { transact, type Work } from "@/lib/operations/work";
import { fieldError, underField } from "@/lib/platform/errors";
import { log } from "@/lib/platform/log";
import { masterDatabaseName } from "@/lib/platform/master-database";
import { runtime } from "@/lib/platform/runtime";
import { migrateRealm, openRealm } from "@/lib/realms/open";
import { type RealmEntry, SYSTEM_SLUG } from "@/lib/realms/registry";
import { announceChange } from "@/lib/realms/resolve";
import { ALGORITHMS, addSigningKey } from "@/lib/realms/signing-keys";
import { type RealmFields, updateEntry, withRegistryLock } from "./realm-entry";
import { seedRealm } from "./seed";

/** What else goes into the realm, in the same transaction. */
type Fill<T> = (work: Work, isNew: boolean) => Promise<T>;

const inRealm = underField((field) => `realm.${field}`);

/**
 * Creates the realm or updates its entry, and runs `fill` in it. If any of that is refused, nothing has changed. The
 * realm's database commits just before the master, so a crash between the two leaves an update to be run again.
 */
export async function saveRealm<T>(caller: Caller, fields: RealmFields, fill: Fill<T>): Promise<T> {
  const result = await withRegistryLock(async (masterTx) => {
    const [entry] = await masterTx.select().from(realms).where(eq(realms.slug, fields.slug));
    if (entry?.isReady) return updateRealm(masterTx, caller, entry, fields, fill);
    if (entry) await discard(entry);
    return createRealm(masterTx, caller, fields, fill);
  });
  await announceChange().catch((err) => log().error({ err }, "A saved realm was not announced to other processes"));
  return result;
}

async function updateRealm<T>(
  masterTx: Database,
  caller: Caller,
  before: RealmEntry,
  fields: RealmFields,
  fill: Fill<T>,
): Promise<T> {
  const { entry, changed } = await updateEntry(masterTx, before, fields).catch(inRealm);
  return transact(await openRealm(entry), caller, async (work) => {
    if (changed.length) {
      await work.record({
        action: "realm.updated",
        target: { type: "realm", id: entry.id },
        metadata: { name: entry.slug, fields: changed },
      });
    }
    return fill(work, false);
  });
}

/**
 * The claim commits first and alone. It proves that the database is ours, so after a crash at any later point the
 * next attempt can drop it and start again. The realm appears only when `masterTx` commits.
 */
async function createRealm<T>(masterTx: Database, caller: Caller, fields: RealmFields, fill: Fill<T>): Promise<T> {
  const claimed = await claim(fields);
  try {
    // In a savepoint, whose rollback frees the claim's row for `discard`.
    return await masterTx.transaction(async (tx) => {
      const { entry } = await updateEntry(tx, claimed, { domains: [claimed.primaryDomain], ...fields }).catch(inRealm);
      await prepareDatabase(entry);
      await tx.update(realms).set({ isReady: true }).where(eq(realms.id, entry.id));
      return transact(await openRealm(entry), caller, async (work) => {
        await seedRealm(work);
        return fill(work, true);
      });
    });
  } catch (error) {
    await discard(claimed).catch((err) =>
      log().warn({ err }, "A half-made realm is left for the next attempt to clear"),
    );
    throw error;
  }
}

async function claim({ slug, displayName = slug, domains }: RealmFields): Promise<RealmEntry> {
  const { master, databaseUrl } = runtime();
  const databaseName = realmDatabaseName(masterDatabaseName(databaseUrl), slug);
  if (await databaseExists(master, databaseName)) {
    throw fieldError(
      "realm.slug",
      `The database ${databaseName} exists, but is not this deployment's.`,
      "already_exists",
    );
  }
  const primaryDomain = domains?.[0] ?? `${slug}.localhost`;
  return onlyRow(
    await master
      .insert(realms)
      .values({ slug, displayName, databaseName, primaryDomain, isControlPlane: slug === SYSTEM_SLUG })
      .returning(),
  );
}

async function prepareDatabase(entry: RealmEntry): Promise<void> {
  const { master, server, keyring } = runtime();
  await createDatabase(master, entry.databaseName);
  await migrateRealm(entry);
  await server.database(entry.databaseName).transaction(async (tx) => {
    for (const algorithm of ALGORITHMS) await addSigningKey(tx, keyring.forRealm(entry.id), algorithm);
  });
}

async function discard(entry: RealmEntry): Promise<void> {
  const { master } = runtime();
  await dropDatabase(master, entry.databaseName);
  await master.delete(realms).where(eq(realms.id, entry.id));
}
