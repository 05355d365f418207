import { and, asc, desc, ilike, or, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { z } from "zod";
import { PLAN_ANEW } from "@/db/database";
import { fieldError } from "@/lib/platform/errors";
import { defineTicket } from "@/lib/platform/ticket";
import { printable } from "@/lib/platform/validation";
import type { Reading } from "./work";

const cursors = defineTicket(
  "list cursor",
  30 * 86_400,
  z.object({ order: z.string(), key: z.string(), id: z.string(), backwards: z.boolean() }),
);

export const pageOf = <Item extends z.ZodType>(item: Item) =>
  z.object({ items: z.array(item), nextCursor: z.string().nullable(), previousCursor: z.string().nullable() });

interface ListingSpec<Table> {
  table: Table;
  /** The sort keys, by the name that `sort` takes. No key may be null. */
  sorts: Record<string, SQLWrapper>;
  defaultSort: string;
  search: (PgColumn | SQL)[];
}

/** Search, sort and keyset paging, alike for every list. */
export function defineListing<Table extends PgTable & { id: PgColumn }>(spec: ListingSpec<Table>) {
  const { table, sorts } = spec;
  const input = z.strictObject({
    q: printable(200).trim().optional().describe("Text to look for, in any letter case."),
    sort: z.enum(Object.keys(sorts).flatMap((name) => [name, `-${name}`])).default(spec.defaultSort),
    limit: z.coerce.number().int().min(1).max(200).default(50),
    cursor: z.string().max(4096).optional().describe("The nextCursor or previousCursor of another page."),
  });

  function matching(q: string | undefined): SQL | undefined {
    const pattern = `%${q?.replace(/[\\%_]/g, "\\$&")}%`;
    return q ? sql`${or(...spec.search.map((column) => ilike(column, pattern)))} ${PLAN_ANEW}` : undefined;
  }

  /** The filter fixes the column `pinned` to one value. Sorting by it first makes the planner use the index that begins with it. */
  async function read(
    { db, realm }: Reading,
    { q, sort, limit, cursor }: z.output<typeof input>,
    filter?: SQL,
    pinned?: PgColumn,
  ) {
    const order = `${table.id.uniqueName} ${sort}`;
    const from = cursors.read(realm.keyring, cursor);
    if (cursor && from?.order !== order) throw fieldError("cursor", "This is not a cursor of this list and order.");

    const key = sql`${sorts[sort.replace(/^-/, "")]}`;
    const backwards = from?.backwards ?? false;
    const [direction, beyond] = sort.startsWith("-") === backwards ? [asc, sql`>`] : [desc, sql`<`];
    const found = await db
      .select({ row: table as PgTable, id: sql<string>`${table.id}`, key: sql<string>`(${key})::text` })
      .from(table as PgTable)
      .where(and(filter, matching(q), from && sql`(${key}, ${table.id}) ${beyond} (${from.key}, ${from.id})`))
      .orderBy(...(pinned ? [direction(pinned)] : []), direction(key), direction(table.id))
      .limit(limit + 1);

    const hasMore = found.length > limit;
    const page = backwards ? found.slice(0, limit).reverse() : found.slice(0, limit);
    const cursorAt = (edge: (typeof page)[number] | undefined, backwards: boolean) =>
      edge ? cursors.issue(realm.keyring, { order, key: edge.key, id: edge.id, backwards }) : null;
    return {
      items: page.map(({ row }) => row as Table["$inferSelect"]),
      nextCursor: backwards || hasMore ? cursorAt(page.at(-1), false) : null,
      previousCursor: (backwards ? hasMore : from) ? cursorAt(page[0], true) : null,
    };
  }

  return { input, matching, read };
}
