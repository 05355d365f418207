import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { auditHeads } from "@/db/master/audit-heads";
import { migrate } from "@/db/migrate";
import { users } from "@/db/realm/principals";
import { lockAccess } from "@/lib/access/lock";
import { keepJournal } from "@/lib/access/power/journal";
import { addPartitions } from "@/lib/audit/retention";
import { SYSTEM } from "@/lib/operations/caller";
import type { Work } from "@/lib/operations/work";
import { AppError, orNotFound } from "@/lib/platform/errors";
import { runtime } from "@/lib/platform/runtime";
import { parse } from "@/lib/platform/validation";
import { realmFields, withRegistryLock } from "@/lib/provisioning/realm-entry";
import { RolledBack } from "@/lib/provisioning/rolled-back";
import { saveRealm } from "@/lib/provisioning/save-realm";
import { seedControlPlane } from "@/lib/provisioning/seed";
import { storeRealmSecret } from "@/lib/realms/realm-secret";
import { entryForSlug, SYSTEM_SLUG } from "@/lib/realms/registry";
import { realmBySlug } from "@/lib/realms/resolve";
import { tablesInOrder } from "./dump";
import { damaged, readArchive } from "./file";
import { headerOf, loadRows } from "./load";
import { savePendingMail } from "./waiting-mail";

export interface RestoreOptions {
  /** Defaults to the archive's slug. */
  slug?: string;
  domain?: string;
  /** Without this flag, a realm that has users is not overwritten. */
  replace?: boolean;
  dryRun?: boolean;
}

export interface Restored {
  slug: string;
  issuer: string;
  formerIssuer: string;
  rows: number;
  /** The realm was the control plane when it was archived, and is not in this deployment. */
  lostControlPlane: boolean;
}

/** Replaces a realm's contents with an archive, in one transaction. An archive of an earlier version is migrated. */
export async function restoreArchive(path: string, passphrase: string, options: RestoreOptions): Promise<Restored> {
  const lines = readArchive(path, passphrase);
  const header = headerOf(path, (await lines.next()).value);
  const { slug = header.realm.slug, domain, replace, dryRun } = options;
  // The system realm keeps its domains, since the deployment's own address leads to it.
  const domains =
    slug === SYSTEM_SLUG
      ? { domains: undefined, primaryDomain: undefined }
      : domain
        ? { domains: [domain], primaryDomain: domain }
        : {};
  const request = parse(realmFields, { ...header.realm, ...domains, slug });

  async function fill(work: Work): Promise<Restored> {
    const { realm, db } = work;
    await lockAccess(db);
    if (!replace && (await db.$count(users)))
      throw new AppError(
        "already_exists",
        `The realm ${slug} exists, and has users. Choose another slug, or have it replaced with --replace.`,
      );
    // Turn the journal of access changes off: an archive replaces everything, so there is nothing to compare.
    await keepJournal(db, false);
    const restorePendingMail = await savePendingMail(realm, db, header);
    await emptyDatabase(db);
    await migrate(db, runtime().migrations.realm.slice(0, header.migrations.length));
    const known = await tablesInOrder(db);
    const rows = await loadRows(db, path, lines, (table) => {
      if (!known.includes(table)) throw damaged(path);
      return true;
    });
    for (const [name, value] of Object.entries(header.sequences))
      await db.execute(sql`select setval(quote_ident(${name}), ${value}::bigint)`);
    await migrate(db, runtime().migrations.realm);
    await storeRealmSecret(db, realm.id, header.secret);
    await restorePendingMail();
    if (realm.isControlPlane) await seedControlPlane(db);
    await db.execute(sql`analyze`);
    await work.record({
      action: "realm.imported",
      target: { type: "realm", id: realm.id },
      metadata: { name: slug, from: header.issuer },
    });
    const restored = {
      slug,
      rows,
      issuer: realm.origin,
      formerIssuer: header.issuer,
      lostControlPlane: header.isControlPlane && !realm.isControlPlane,
    };
    if (dryRun) throw new RolledBack(restored);
    return restored;
  }

  try {
    const restored = await withRegistryLock(async (masterTx) => {
      const result = await saveRealm(masterTx, SYSTEM, request, fill);
      const realmId = orNotFound(await entryForSlug(slug, masterTx), "realm").id;
      const set = { sequence: 0, hash: "", ...header.auditHead, dueAt: new Date() };
      await masterTx
        .insert(auditHeads)
        .values({ realmId, ...set })
        .onConflictDoUpdate({ target: auditHeads.realmId, set });
      return result;
    });
    await addPartitions(await realmBySlug(slug));
    return restored;
  } catch (error) {
    if (error instanceof RolledBack) return error.result as Restored;
    throw error;
  } finally {
    await lines.return(undefined);
  }
}

async function emptyDatabase(tx: Database): Promise<void> {
  const tables = (await tablesInOrder(tx)).map((name) => sql.identifier(name));
  await tx.execute(sql`drop table ${sql.join(tables, sql`, `)} cascade`);
  const functions = await tx.execute<{ signature: string }>(sql`
    select p.oid::regprocedure::text as signature from pg_proc p
    where pronamespace = current_schema()::regnamespace and not exists (select from pg_depend where objid = p.oid and deptype = 'e')`);
  for (const { signature } of functions) await tx.execute(sql.raw(`drop function ${signature}`));
}
