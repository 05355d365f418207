import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { auditHeads } from "@/db/master/audit-heads";
import { migrate } from "@/db/migrate";
import { users } from "@/db/realm/principals";
import { holdAccessStill } from "@/lib/access/lock";
import { keepJournal } from "@/lib/access/power/journal";
import { addPartitions } from "@/lib/audit/retention";
import { SYSTEM } from "@/lib/operations/caller";
import type { Work } from "@/lib/operations/work";
import { AppError, orNotFound } from "@/lib/platform/errors";
import { runtime } from "@/lib/platform/runtime";
import { parse } from "@/lib/platform/validation";
import { storeRealmSecret } from "@/lib/realms/realm-secret";
import { entryForSlug, SYSTEM_SLUG } from "@/lib/realms/registry";
import { realmBySlug } from "@/lib/realms/resolve";
import { realmFields, withRegistryLock } from "../realm-entry";
import { RolledBack } from "../rolled-back";
import { saveRealm } from "../save-realm";
import { seedControlPlane } from "../seed";
import { headerSchema, tablesInOrder } from "./dump";
import { readArchive } from "./file";

const BATCH_LENGTH = 2 ** 20;

export interface RestoreOptions {
  /** That of the archive, if absent. */
  slug?: string;
  domain?: string;
  /** Otherwise a realm that has users is not overwritten. */
  replace?: boolean;
  dryRun?: boolean;
}

export interface Restored {
  slug: string;
  issuer: string;
  formerIssuer: string;
  rows: number;
  /** It was the control plane, and is not here. */
  lostControlPlane: boolean;
}

/** Puts an archive in place of all that a realm holds, in one transaction. An archive of an earlier version is migrated. */
export async function restoreArchive(path: string, passphrase: string, options: RestoreOptions): Promise<Restored> {
  const lines = readArchive(path, passphrase);
  const header = headerOf(path, (await lines.next()).value);
  const { slug = header.realm.slug, domain, replace, dryRun } = options;
  // The system realm is where the deployment's own address leads.
  const domains =
    slug === SYSTEM_SLUG
      ? { domains: undefined, primaryDomain: undefined }
      : domain
        ? { domains: [domain], primaryDomain: domain }
        : {};
  const request = parse(realmFields, { ...header.realm, ...domains, slug });

  async function fill(work: Work): Promise<Restored> {
    const { realm, db } = work;
    await holdAccessStill(db);
    if (!replace && (await db.$count(users)))
      throw new AppError(
        "already_exists",
        `The realm ${slug} exists, and has users. Choose another slug, or have it replaced.`,
      );
    // An archive takes the place of everything, so there is nothing to compare.
    await keepJournal(db, false);
    await emptyDatabase(db);
    await migrate(db, runtime().migrations.realm.slice(0, header.migrations.length));
    const rows = await load(db, path, lines);
    for (const [name, value] of Object.entries(header.sequences))
      await db.execute(sql`select setval(quote_ident(${name}), ${value}::bigint)`);
    await migrate(db, runtime().migrations.realm);
    await storeRealmSecret(db, realm.id, header.secret);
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
      issuer: realm.issuer,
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

function headerOf(path: string, line: string | undefined) {
  const given = line?.startsWith('{"format":"gjallar-realm-') ? JSON.parse(line) : undefined;
  if (!given) throw new AppError("invalid_input", `${path} is not an archive of a realm.`);
  const { data: header } = headerSchema.safeParse(given);
  const known = runtime().migrations.realm;
  if (!header?.migrations.every((hash, index) => known[index]?.hash === hash))
    throw new AppError("invalid_input", `${path} was made by a newer version of Gjallar. Import it with that one.`);
  return header;
}

async function emptyDatabase(tx: Database): Promise<void> {
  const tables = (await tablesInOrder(tx)).map((name) => sql.identifier(name));
  await tx.execute(sql`drop table ${sql.join(tables, sql`, `)} cascade`);
  const functions = await tx.execute<{ signature: string }>(sql`
    select p.oid::regprocedure::text as signature from pg_proc p
    where pronamespace = current_schema()::regnamespace and not exists (select from pg_depend where objid = p.oid and deptype = 'e')`);
  for (const { signature } of functions) await tx.execute(sql.raw(`drop function ${signature}`));
}

async function load(tx: Database, path: string, lines: AsyncIterable<string>): Promise<number> {
  const known = await tablesInOrder(tx);
  const batch: string[] = [];
  let [table, length, count] = ["", 0, 0];
  async function flush(): Promise<void> {
    const [target, rows] = [sql.identifier(table), `[${batch.splice(0)}]`];
    if (length)
      await tx.execute(
        sql`insert into ${target} overriding system value select * from jsonb_populate_recordset(null::${target}, ${rows}::jsonb)`,
      );
    length = 0;
  }
  for await (const line of lines) {
    if (line.startsWith(" ")) {
      batch.push(line);
      count++;
      length += line.length;
      if (length > BATCH_LENGTH) await flush();
      continue;
    }
    await flush();
    // Or the foreign keys of the tables that follow would be checked by plans that were made for an empty one.
    if (table) await tx.execute(sql`analyze ${sql.identifier(table)}`);
    const mark = JSON.parse(line);
    if (mark.rows === count) return count;
    if (!known.includes(mark.table)) break;
    table = mark.table;
    // A trigger has listed every event as new while they came in.
    if (table === "unsealed_events") await tx.execute(sql`truncate unsealed_events`);
  }
  throw new AppError("invalid_input", `${path} is damaged or cut off.`);
}
