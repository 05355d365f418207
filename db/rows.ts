import { eq, getTableName, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgInsertValue, PgTable, PgUpdateSetSource } from "drizzle-orm/pg-core";
import { type Database, onlyRow } from "./database";
import { columnsOf } from "./statement";

type Row<Table extends PgTable> = Table["$inferSelect"];

/** Finds the row that meets a condition. At most one row may meet it. */
export async function findRow<Table extends PgTable>(db: Database, table: Table, which: SQL | undefined) {
  const [row] = await db
    .select()
    .from(table as PgTable)
    .where(which);
  return row as Row<Table> | undefined;
}

export const insertRow = async <Table extends PgTable>(db: Database, table: Table, values: PgInsertValue<Table>) =>
  onlyRow((await db.insert(table).values(values).returning()) as Row<Table>[]);

/** Updates a row that is known to exist, and returns the updated row. */
export const updateRow = async <Table extends PgTable & { id: PgColumn }>(
  db: Database,
  table: Table,
  id: string,
  changes: PgUpdateSetSource<Table>,
) => onlyRow((await db.update(table).set(changes).where(eq(table.id, id)).returning()) as Row<Table>[]);

/**
 * Inserts many rows as one JSON parameter: a parameter per value is slow to build, and is prepared again for each
 * length. A field that some rows have and others lack is null in those, not its default.
 */
export async function insertRows<Table extends PgTable>(
  db: Database,
  table: Table,
  rows: Table["$inferInsert"][],
  tail = sql``,
): Promise<void> {
  if (!rows.length) return;
  const columns = columnsOf(table).filter(({ field }) => rows.some((row) => Reflect.get(row, field) !== undefined));
  const records = rows.map((row) =>
    Object.fromEntries(columns.map(({ field, name }) => [name, Reflect.get(row, field)])),
  );
  const [target, names] = [
    sql.identifier(getTableName(table)),
    sql.join(
      columns.map(({ name }) => sql.identifier(name)),
      sql`, `,
    ),
  ];
  await db.execute(
    sql`insert into ${target} (${names}) select ${names} from json_populate_recordset(null::${target}, ${JSON.stringify(records)}::json) ${tail}`,
  );
}
