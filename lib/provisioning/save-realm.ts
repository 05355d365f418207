import { eq } from "drizzle-orm";
import type { Database } from "@/db/database";
import { realms } from "@/db/master/realms";
import { findRow } from "@/db/rows";
import { changedFields } from "@/lib/audit/record";
import type { Caller } from "@/lib/operations/caller";
import { transact, type Work } from "@/lib/operations/work";
import { fieldError } from "@/lib/platform/errors";
import { log } from "@/lib/platform/log";
import { openRealm } from "@/lib/realms/open";
import { type RealmEntry, serverUrlOf } from "@/lib/realms/registry";
import { schedulePoll } from "@/lib/realms/schedule";
import type { Invitee } from "@/lib/signin/admin-invites";
import { claimDatabase, discardDatabase, prepareDatabase, repointEntry } from "./realm-databases";
import { type RealmFields, updateEntry } from "./realm-entry";
import { seedRealm } from "./seed";

export interface RealmRequest extends RealmFields {
  serverUrl?: string;
  initialAdmin?: Invitee;
}

/** Writes the realm's other contents, in the same transaction. */
type Fill<T> = (work: Work, isNew: boolean) => Promise<T>;

/** Handles errors about the realm's own fields, where those fields are part of a larger input. */
type OnRefusal = (error: unknown) => never;

const rethrow: OnRefusal = (error) => {
  throw error;
};

/**
 * Creates the realm or updates its entry, and runs `fill` in it; call it under `withRegistryLock`. If any of that is
 * refused, nothing has changed. The realm's database commits just before the master, so a crash between the two
 * leaves an update to be run again.
 */
export async function saveRealm<T>(
  masterTx: Database,
  caller: Caller,
  request: RealmRequest,
  fill: Fill<T>,
  onRefusal = rethrow,
): Promise<T> {
  const entry = await findRow(masterTx, realms, eq(realms.slug, request.slug));
  if (entry?.isReady) return updateRealm(masterTx, caller, entry, request, fill, onRefusal);
  if (entry) await discardDatabase(entry);
  return createRealm(masterTx, caller, request, fill, onRefusal);
}

async function updateRealm<T>(
  masterTx: Database,
  caller: Caller,
  before: RealmEntry,
  request: RealmRequest,
  fill: Fill<T>,
  onRefusal: OnRefusal,
): Promise<T> {
  const { entry, changed } = await changeEntry(masterTx, before, request).catch(onRefusal);
  return transact(await openRealm(entry), caller, async (work) => {
    await recordRealmUpdate(work, changed, entry);
    return fill(work, false);
  });
}

export async function recordRealmUpdate(
  { realm: { id, slug }, record }: Work,
  fields: string[],
  after: object,
): Promise<void> {
  if (!fields.length) return;
  await record({
    action: "realm.updated",
    target: { type: "realm", id },
    metadata: { name: slug, ...changedFields(fields, after) },
  });
}

/** Updates the realm's registry entry. It does not use the realm's previous database, which may be gone. */
export async function changeEntry(
  masterTx: Database,
  before: RealmEntry,
  { serverUrl, initialAdmin, ...fields }: RealmRequest,
) {
  if (before.deletedAt) throw fieldError("slug", "This realm is deleted. Restore it, or purge it first.", "protected");
  if (initialAdmin) await masterTx.update(realms).set({ initialAdmin }).where(eq(realms.id, before.id));
  const isMoved = serverUrl !== undefined && serverUrl !== serverUrlOf(before);
  const { entry, changed } = await updateEntry(
    masterTx,
    isMoved ? await repointEntry(masterTx, before, serverUrl) : before,
    fields,
  );
  return { entry, changed: isMoved ? [...changed, "serverUrl"] : changed };
}

/** As the first label of a host name, these slugs would look like the deployment's own hosts. */
const RESERVED_SLUGS = ["admin", "api", "control-plane", "localhost", "www"];

/** The realm appears only when `masterTx` commits. */
async function createRealm<T>(
  masterTx: Database,
  caller: Caller,
  request: RealmRequest,
  fill: Fill<T>,
  onRefusal: OnRefusal,
): Promise<T> {
  const { serverUrl, initialAdmin, ...fields } = request;
  if (RESERVED_SLUGS.includes(fields.slug)) onRefusal(fieldError("slug", "This name is reserved."));
  const claimed = await claimDatabase(fields.slug, fields.domains?.[0] ?? `${fields.slug}.localhost`, serverUrl).catch(
    onRefusal,
  );
  try {
    // Use a savepoint: its rollback unlocks the entry's row, so that the entry can be discarded.
    return await masterTx.transaction(async (tx) => {
      const { entry } = await updateEntry(tx, claimed, {
        ...fields,
        domains: fields.domains ?? [claimed.primaryDomain],
      }).catch(onRefusal);
      await prepareDatabase(entry);
      await tx.update(realms).set({ isReady: true, initialAdmin }).where(eq(realms.id, entry.id));
      const result = await transact(await openRealm(entry), caller, async (work) => {
        await seedRealm(work);
        return fill(work, true);
      });
      // Schedule a poll for the realm's first mail, which no node can send before the realm is committed.
      await schedulePoll(entry.id, 0, tx);
      return result;
    });
  } catch (error) {
    await discardDatabase(claimed).catch((err) =>
      log().warn({ err }, "A half-made realm is left for the next attempt to clear"),
    );
    throw error;
  }
}
