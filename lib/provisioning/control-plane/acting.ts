import type { Database } from "@/db/database";
import type { EventAction } from "@/lib/audit/catalog";
import { changedFields, recordEvent } from "@/lib/audit/record";
import { type Caller, SYSTEM } from "@/lib/operations/caller";
import { noSuchOperation } from "@/lib/operations/operation";
import type { Reading } from "@/lib/operations/work";
import { entryForSlug, type RealmEntry } from "@/lib/realms/registry";
import { withRegistryLock } from "../realm-entry";

type Recorder = (
  action: EventAction,
  realm: Pick<RealmEntry, "id" | "slug" | "isActive">,
  fields?: string[],
) => Promise<void>;

/**
 * Changes the registry for a caller of the control plane, provided that its realm is still the control plane once the lock
 * is held. `record` writes to the control plane's audit log.
 */
export function asControlPlane<T>(
  { realm, db, caller }: Reading,
  change: (masterTx: Database, record: Recorder) => Promise<T>,
): Promise<T> {
  return withRegistryLock(async (masterTx) => {
    if (!(await entryForSlug(realm.slug, masterTx))?.isControlPlane) throw noSuchOperation();
    return change(masterTx, (action, { id, slug, isActive }, fields) =>
      recordEvent(db, caller, {
        action,
        target: { type: "realm", id },
        metadata: { name: slug, ...changedFields(fields, { isActive }) },
      }),
    );
  });
}

/** The caller as another realm sees them. Their id means nothing in that realm, so the request id is what traces back to them. */
export const crossRealmCaller = ({ realm, caller: { actor, peer } }: Reading): Caller => ({
  ...SYSTEM,
  peer,
  onAuthorityOf: actor.id ? { id: actor.id, realmId: realm.id, permissions: ["realm:write"] } : null,
});
