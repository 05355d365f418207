import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { foldCase } from "@/lib/platform/validation";
import type { Comparison, Filter } from "./filter";
import type { Attribute } from "./schemas";

/** Where a resource's attributes are, in SQL. */
export interface Source {
  /** The resource, as `jsonb`. */
  document: SQL;
  /** The attributes that have a column, as text, by their dotted path. */
  columns?: Record<string, SQLWrapper>;
  /** The attribute that is stored case-folded, for its index. */
  key?: { path: string; column: SQLWrapper };
  /** The multi-valued attributes that are stored as rows, each with the source for one row. */
  lists?: Record<string, { rows: SQL; source: Source }>;
}

const ORDER = { gt: ">", ge: ">=", lt: "<", le: "<=" };

/** Compiles a filter to SQL. Under `not`, NULL is treated as false, because an absent value must count as no match. */
export function filterSql(filter: Filter, source: Source): SQL {
  switch (filter.op) {
    case "and":
    case "or":
      return sql`(${filterSql(filter.left, source)} ${sql.raw(filter.op)} ${filterSql(filter.right, source)})`;
    case "not":
      return sql`((${filterSql(filter.filter, source)}) is not true)`;
    case "some": {
      const { rows, source: item } = source.lists?.[filter.list.name] ?? {
        rows: sql`jsonb_array_elements(${source.document} -> ${filter.list.name}::text) item where true`,
        source: { document: sql`item` },
      };
      return sql`exists (select from ${rows} and ${filterSql(filter.filter, item)})`;
    }
    case "pr":
      return filter.path.length ? sql`(${textAt(filter.path, source)} is not null)` : sql`true`;
    default:
      return compare(filter, source);
  }
}

const dotted = (path: Attribute[]) => path.map(({ name }) => name).join(".");

const textAt = (path: Attribute[], { document, columns }: Source) =>
  sql`(${columns?.[dotted(path)] ?? sql`${document} #>> ${sql.param(path.map(({ name }) => name))}::text[]`})`;

function compare({ op, path, value }: Comparison, source: Source): SQL {
  if (op === "ne") return filterSql({ op: "not", filter: { op: "eq", path, value } }, source);
  const isKey = source.key?.path === dotted(path);
  const fold = (text: SQL) => (path.at(-1)?.caseExact ? text : sql`lower(${text})`);
  const [held, given] = isKey
    ? [sql`${source.key?.column}`, sql`${foldCase(String(value))}::text`]
    : [fold(textAt(path, source)), fold(sql`${String(value)}::text`)];
  if (op === "eq") return sql`(${held} = ${given})`;
  if (op === "co") return sql`(strpos(${held}, ${given}) > 0)`;
  if (op === "sw") return sql`starts_with(${held}, ${given})`;
  if (op === "ew") return sql`starts_with(reverse(${held}), reverse(${given}))`;
  return sql`(${held} collate "C" ${sql.raw(ORDER[op])} ${given})`;
}
