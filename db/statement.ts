import { fillPlaceholders, getTableColumns, type Query, type SQL, sql } from "drizzle-orm";
import { toSnakeCase } from "drizzle-orm/casing";
import { PgDialect, type PgTable } from "drizzle-orm/pg-core";
import { clientOf, type Database } from "./database";

const dialect = new PgDialect({ casing: "snake_case" });

export const compile = (text: SQL): Query => dialect.sqlToQuery(text);

type Values = Record<string, string | number | boolean | null>;

/**
 * A statement for hot paths, where building a query would cost more than running it. It is built once, and takes its values
 * through `slot`.
 */
export function defineStatement<Row = never>(text: SQL): (db: Database, values: Values) => PromiseLike<Row[]> {
  const { sql: compiled, params } = compile(text);
  return (db, values) => clientOf(db).unsafe<Row[]>(compiled, fillPlaceholders(params, values) as string[]);
}

export const slot = sql.placeholder;

/** A table's row as `to_json` gives it. */
export type RowJson = Record<string, unknown>;

/** A table's fields, each with its column name in the database. */
export const columnsOf = (table: PgTable) =>
  Object.entries(getTableColumns(table)).map(([field, { name, keyAsName, dataType }]) => ({
    field,
    name: keyAsName ? toSnakeCase(name) : name,
    isDate: dataType === "date",
  }));

export function readerOf<Table extends PgTable>(table: Table): (json: RowJson) => Table["$inferSelect"] {
  const columns = columnsOf(table);
  // Copies of one object share their shape, which makes them quick to build and to read.
  const blank: RowJson = Object.fromEntries(columns.map(({ field }) => [field, null]));
  return (json) => {
    const row = { ...blank };
    for (const { field, name, isDate } of columns) {
      const read = json[name];
      row[field] = isDate && typeof read === "string" ? new Date(read) : read;
    }
    return row as Table["$inferSelect"];
  };
}

/** A prebuilt insert of one row, with all of its fields given. */
export function defineInsert<Table extends PgTable>(table: Table) {
  const columns = columnsOf(table);
  const insert = defineStatement(
    sql`insert into ${table} select * from json_populate_record(null::${table}, ${slot("row")}::json)`,
  );
  return (db: Database, row: Table["$inferSelect"]) =>
    insert(db, { row: JSON.stringify(Object.fromEntries(columns.map(({ field, name }) => [name, row[field]]))) });
}
