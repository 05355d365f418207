import { type SQL, sql } from "drizzle-orm";

/*
 * JavaScript's values and conversions, in SQL. A value is a jsonb and a condition is a boolean. In both, SQL's NULL
 * means that JavaScript would have thrown, and it spreads as the exception would.
 */

/** JSON has no `undefined`. This stands for it, since no JavaScript number can be that large. */
export const UNDEFINED = sql`'1e400'::jsonb`;

export const jsonOf = (value: unknown) => (value === undefined ? UNDEFINED : sql`${JSON.stringify(value)}::jsonb`);

export const typeOf = (value: SQL) => sql`jsonb_typeof(${value})`;

export const isNullish = (value: SQL) => sql`${value} in ('null'::jsonb, ${UNDEFINED})`;

/** Only for a value that is known to be a string. */
export const textOf = (value: SQL) => sql`(${value} #>> '{}')`;

let aliases = 0;

const newAlias = () => sql.raw(`t${++aliases}`);

/**
 * Lets `use` name a value many times while it is written and computed once; otherwise nesting would make the query
 * grow exponentially. `offset 0` keeps the planner from undoing that. If the value threw, so does the result.
 */
export function bind(value: SQL, use: (name: SQL) => SQL): SQL {
  const alias = newAlias();
  return sql`(select ${use(sql`${alias}.v`)} from (select ${value} as v offset 0) ${alias} where ${alias}.v is not null)`;
}

export const isTruthy = (value: SQL) =>
  sql`(${value} <> all(array['null', 'false', '0', '""', ${UNDEFINED}]::jsonb[]))`;

/** `String(value)`. An array is its elements at any depth, joined by commas. */
export const asText = (value: SQL) => sql`case
  when ${value} = ${UNDEFINED} then 'undefined'
  when ${typeOf(value)} = 'null' then 'null'
  when ${typeOf(value)} = 'object' then '[object Object]'
  when ${typeOf(value)} <> 'array' then ${textOf(value)}
  else (
    with recursive flat(path, item) as (
      select '{}'::bigint[], ${value}
      union all
      select path || n, element
      from flat, jsonb_array_elements(case jsonb_typeof(item) when 'array' then item else '[]' end) with ordinality e(element, n)
    )
    select string_agg(
      case jsonb_typeof(item) when 'object' then '[object Object]' when 'null' then '' when 'array' then '' else item #>> '{}' end,
      ',' order by path)
    from flat where jsonb_typeof(item) <> 'array' or item = '[]')
  end`;

const WHITESPACE =
  "\t\n\v\f\r \u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000\ufeff";

/** `Number(value)`, with NULL for NaN. */
const asNumber = (value: SQL) => sql`case
  when ${value} = ${UNDEFINED} then null
  when ${value} in ('null', 'false') then 0
  when ${value} = 'true' then 1
  else ${bind(sql`btrim(${asText(value)}, ${WHITESPACE})`, parseNumber)}
  end`;

const parseNumber = (text: SQL) => sql`case
  when ${text} = '' then 0
  when length(${text}) > 1000 then null
  when ${text} ~ '^[+-]?(Infinity|([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]{1,3})?)$' then ${text}::numeric
  when ${text} ~* '^0(x[0-9a-f]+|o[0-7]+|b[01]+)$' then (
    select sum((strpos('0123456789abcdef', digit) - 1)
      * (case lower(substr(${text}, 2, 1)) when 'x' then 16.0 when 'o' then 8.0 else 2.0 end) ^ (n - 1))
    from regexp_split_to_table(reverse(lower(substr(${text}, 3))), '') with ordinality d(digit, n))
  end`;

/** `value[key]`, for a value that is not nullish. A string's length counts UTF-16 units. */
export function property(value: SQL, key: string): SQL {
  const own = sql`when 'object' then coalesce(${value} -> ${key}::text, ${UNDEFINED})`;
  const lengths = sql`
    when 'array' then to_jsonb(jsonb_array_length(${value}))
    when 'string' then to_jsonb(length(regexp_replace(${textOf(value)}, ${"[\u{10000}-\u{10FFFF}]"}, '..', 'g')))`;
  return sql`case ${typeOf(value)} ${own} ${key === "length" ? lengths : sql``} else ${UNDEFINED} end`;
}

/** The operators that convert their operands, against a literal: as text if both are text, else as numbers. */
export function compareLoosely(
  value: SQL,
  operator: "=" | "<" | "<=" | ">" | ">=",
  literal: string | number | boolean,
): SQL {
  const op = sql.raw(operator);
  const number = Number(literal);
  const asNumbers = Number.isNaN(number)
    ? sql`false`
    : sql`coalesce(${asNumber(value)} ${op} ${String(number)}::numeric, false)`;
  const asTexts = sql`when ${typeOf(value)} in ('string', 'array', 'object') then ${asText(value)} collate "C" ${op} ${literal}::text`;
  return sql`case
    when ${operator === "=" ? isNullish(value) : sql`false`} then false
    ${typeof literal === "string" ? asTexts : sql``}
    else ${asNumbers} end`;
}

/** `array.some(test)`: the first element for which the test is not false decides, by being true or by throwing. */
export function some(array: SQL, test: (element: SQL) => SQL): SQL {
  const alias = newAlias();
  return sql`(coalesce((
    select array[result] from (
      select ${test(sql`${alias}.element`)} as result, n
      from jsonb_array_elements(${array}) with ordinality ${alias}(element, n) offset 0) tested
    where result is not false order by n limit 1), array[false]))[1]`;
}
