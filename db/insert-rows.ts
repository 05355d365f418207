import { getTableName, sql } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";
import type { Database } from "./database";
import { columnsOf } from "./statement";

/**
 * Many rows as one JSON parameter: a statement with one for each value is slow to build, and is prepared anew for each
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
