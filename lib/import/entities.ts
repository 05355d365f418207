import { eq, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { attempt } from "@/db/database";
import { importMarks } from "@/db/realm/imports";
import { findRow } from "@/db/rows";
import type { Operation } from "@/lib/operations/operation";
import type { Work } from "@/lib/operations/work";
import { toAppError } from "@/lib/platform/errors";
import { cutTo } from "./fit";
import type { Step } from "./source";

export interface EntityKind {
  /** What the report calls these entities, in the plural. */
  noun: string;
  table: PgTable & { id: PgColumn };
  create: Operation;
  update: Operation;
}

interface Wanted {
  id: string;
  label: string;
  /** The operation's input. A field whose name begins with `_` is for `afterSave` instead. */
  fields: Record<string, unknown>;
  /** The source's own values, for fields whose value also depends on this realm. Changes are detected on these. */
  sourceValues?: Record<string, unknown>;
  /** Fields that are set only when the entity is created. */
  first?: Record<string, unknown>;
  /** Runs in the same savepoint, with the names of the fields that were set. */
  afterSave?(work: Work, fields: string[]): Promise<void>;
}

/**
 * Creates an entity through its operation, or updates those of its fields that have changed at the source since the last
 * import. So what an admin has changed or deleted here stays so. Returns its row, or undefined if it is not there.
 */
export async function importEntity(
  { work, report, run }: Step,
  { noun, table, create, update }: EntityKind,
  { id, label, fields, sourceValues, first, afterSave }: Wanted,
) {
  const { realm, db } = work;
  const read = async () => (await db.select().from(table).where(eq(table.id, id))).find(({ deletedAt }) => !deletedAt);

  const mark = await findRow(db, importMarks, eq(importMarks.id, id));
  const row = await read();
  if (mark && !row) return void report.skip(noun, label, "It was imported before, and has been deleted here since.");
  if (mark?.run === run) return void report.skip(noun, label, "It stands in the export twice. The first counts.");

  // The snapshot holds digests, since a field may be a secret.
  const snapshot = Object.fromEntries(
    Object.entries({ ...fields, ...sourceValues }).map(([name, value]) => [
      name,
      realm.keyring.digest("import", JSON.stringify(value ?? null)),
    ]),
  );
  const due = Object.keys(fields).filter(
    (name) => fields[name] !== undefined && (!row || snapshot[name] !== mark?.snapshot[name]),
  );
  try {
    await attempt(db, async (tx) => {
      const step = { ...work, db: tx };
      const input = Object.fromEntries(due.flatMap((name) => (name.startsWith("_") ? [] : [[name, fields[name]]])));
      if (due.length || !row)
        await (row ? update.within(step, { ...input, id }) : create.within(step, { ...input, ...first, id }));
      await afterSave?.(step, due);
      await tx
        .insert(importMarks)
        .values({ id, run, snapshot })
        .onConflictDoUpdate({ target: importMarks.id, set: { run, snapshot } });
    });
  } catch (error) {
    const { status, message } = toAppError(error);
    if (status >= 500) throw error;
    report.skip(noun, label, message.replaceAll("\n", " "));
    return row;
  }
  report.count(noun, !row ? "created" : due.length ? "updated" : "unchanged");
  return read();
}

/** The first unused name, else the last with a suffix from the id. An imported entity never merges into an existing one. */
export async function uniqueName(
  { work: { db } }: Step,
  column: PgColumn,
  id: string,
  names: string[],
  max = 200,
): Promise<string> {
  const table = column.table as EntityKind["table"];
  const [own] = await db.select({ name: column }).from(table).where(eq(table.id, id));
  if (own) return String(own.name);
  for (const name of names) {
    if (name && name === cutTo(name, max) && !(await db.$count(table, sql`lower(${column}) = lower(${name})`)))
      return name;
  }
  return `${cutTo(names.at(-1) ?? "", max - 7)}-${id.slice(-6)}`;
}
