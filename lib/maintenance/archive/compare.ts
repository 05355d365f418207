import { isDeepStrictEqual } from "node:util";
import { type SQL, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { users } from "@/db/realm/principals";
import { asRecord } from "@/lib/platform/records";
import { openRealm } from "@/lib/realms/open";
import { loadRealmSecret } from "@/lib/realms/realm-secret";
import { entryForSlug } from "@/lib/realms/registry";
import { loadSettings } from "@/lib/realms/settings/load";
import { tablesInOrder } from "./dump";
import { readArchive } from "./file";
import { headerOf, loadRows } from "./load";
import { RESTORE_CHECKS, type RestoreCheck } from "./restore-checks";
import { survivesRestore } from "./waiting-mail";

const MAX_NAMES = 1000;

/** The number of the migration that turns `allowUserNameChange` on in an older realm, as a restore will. */
const RENAMING_IS_A_SETTING = 4;

export interface Difference {
  title: string;
  /** The number of distinct names. `names` holds at most 1,000 of them. */
  count: number;
  names: string[];
}

/**
 * What a restore would bring back or take away. The archive is read into temporary tables, so the realm is neither
 * changed nor locked. Undefined where there is nothing to overwrite.
 */
export async function compareArchive(path: string, passphrase: string, givenSlug?: string) {
  const lines = readArchive(path, passphrase);
  try {
    const header = headerOf(path, (await lines.next()).value);
    const slug = givenSlug ?? header.realm.slug;
    const entry = await entryForSlug(slug);
    if (!entry || entry.deletedAt) return undefined;
    const { db } = await openRealm(entry);
    // Nothing is lost in a realm that has no users and is not the archive's own, such as a new deployment's `system`.
    if (!(await db.$count(users)) && (await loadRealmSecret(db, entry.id)) !== header.secret) return undefined;
    const migrations = header.migrations.length;
    const differences = await db.transaction((tx) => differencesOf(tx, path, lines, migrations));
    differences.push(await lostMail(db, await survivesRestore(db, entry, header)));
    return { slug, differences: differences.filter(({ count }) => count) };
  } finally {
    await lines.return(undefined);
  }
}

async function differencesOf(
  tx: Database,
  path: string,
  lines: AsyncIterable<string>,
  migrations: number,
): Promise<Difference[]> {
  await tx.execute(sql`set transaction isolation level repeatable read`);
  await tx.execute(sql`set local idle_in_transaction_session_timeout = 0`);
  const settingsNow = await loadSettings(tx);
  for (const [index, check] of RESTORE_CHECKS.entries())
    await tx.execute(sql.raw(`create temp table present_${index} on commit drop as ${rowsOf(check)}`));

  const words = new Set(RESTORE_CHECKS.flatMap(({ from }) => from.split(/\W+/))).add("settings");
  const tables = (await tablesInOrder(tx)).filter((table) => words.has(table));
  for (const name of tables.map((table) => sql.identifier(table)))
    await tx.execute(sql`create temp table ${name} on commit drop as table ${name} with no data`);
  // From here on, a table's name means the archive's rows.
  await tx.execute(sql`set local search_path = pg_temp`);
  await loadRows(tx, path, lines, (table) => tables.includes(table));

  const differences: Difference[] = [];
  for (const [index, check] of RESTORE_CHECKS.entries())
    differences.push(await differenceIn(tx, check, `present_${index}`));
  const settings = structuredClone(await loadSettings(tx));
  if (migrations < RENAMING_IS_A_SETTING) settings.profile.allowUserNameChange = true;
  const names = changedPaths(settings, settingsNow);
  differences.push({ title: "Settings that get a former value back", count: names.length, names });
  return differences;
}

async function lostMail(db: Database, isKept: SQL): Promise<Difference> {
  const rows = await db.execute<{ name: string; count: number }>(sql`
    select kind || ' to ' || email as name, count(*) over ()::int as count from mails
    where state = 'pending' and not ${isKept} group by 1 order by 1 limit ${MAX_NAMES}`);
  const names = rows.map(({ name }) => name);
  return { title: "Mail that waits to be sent, and is lost", count: rows[0]?.count ?? 0, names };
}

const rowsOf = ({ from, key, name, value = "null" }: RestoreCheck) =>
  `select row(${key})::text as key, ${name} as name, (${value})::text as value from ${from}`;

async function differenceIn(tx: Database, check: RestoreCheck, present: string): Promise<Difference> {
  const archived = `(${rowsOf(check)})`;
  const [listed, other] = check.isLost ? [present, archived] : [archived, present];
  const condition = check.value
    ? `a.value is not null and exists (select from ${other} b where b.key = a.key and b.value is distinct from a.value)`
    : `not exists (select from ${other} b where b.key = a.key)`;
  const rows = await tx.execute<{ name: string; count: number }>(
    sql.raw(`select name, count(*) over ()::int as count from ${listed} a where ${condition}
      group by name order by name limit ${MAX_NAMES}`),
  );
  return { title: check.title, count: rows[0]?.count ?? 0, names: rows.map(({ name }) => name) };
}

/** The settings that differ, as `section.field`. */
const changedPaths = (archived: object, present: object) =>
  Object.entries(archived).flatMap(([section, fields]) =>
    Object.keys(fields)
      .filter((field) => !isDeepStrictEqual(fields[field], asRecord(asRecord(present)[section])[field]))
      .map((field) => `${section}.${field}`),
  );
