import { availableParallelism } from "node:os";
import { type SQL, sql } from "drizzle-orm";
import { clientOf, type Database } from "./database";
import { isUnavailable } from "./errors";
import { compile } from "./statement";

const MAX_ITEMS = 64;
const LINGER_MS = 3;

/** The number of signatures waiting for the thread pool. While the pool is backed up, a batch can wait for more calls at no cost. */
export const backlog = { size: 0 };
const BUSY_BACKLOG = 2 * availableParallelism();

/** The `from` item of a batch's statement: one row per call, with its JSON `item` and its number `n`. */
export const GIVEN = sql`json_array_elements(${sql.placeholder("items")}::json) with ordinality given(item, n)`;

interface Call<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/**
 * Calls that come in the same turn of the event loop share one statement, and so one round trip and one commit. None
 * gets an answer from before it was made. The statement reads `GIVEN`, and returns one JSON array
 * with a result for each. It must not wait for a row's lock, which would hold up the others.
 */
export function defineBatch<Item, Result>(statement: SQL): (db: Database, item: Item) => Promise<Result> {
  const { sql: text, params } = compile(statement);
  const waiting = new WeakMap<Database, Call<Item, Result>[]>();

  async function run(db: Database, calls: Call<Item, Result>[]): Promise<void> {
    try {
      const items = JSON.stringify(calls.map(({ item }) => item));
      const values = params.map((param) => (typeof param === "object" ? items : String(param)));
      const [row] = await clientOf(db).byIndex(text, values);
      const results: Result[] = Object.values(row ?? {})[0];
      for (const [index, { resolve }] of calls.entries()) resolve(results[index] as Result);
    } catch (error) {
      // The failed statement changed nothing. One bad call may have failed the whole batch, so retry each call alone.
      for (const call of calls) calls.length === 1 || isUnavailable(error) ? call.reject(error) : void run(db, [call]);
    }
  }

  return (db, item) =>
    new Promise((resolve, reject) => {
      const call = { item, resolve, reject };
      if (clientOf(db).isTransaction) return void run(db, [call]);
      const open = waiting.get(db);
      if (open && open.length < MAX_ITEMS) return void open.push(call);
      const calls = [call];
      waiting.set(db, calls);
      function send(): void {
        if (waiting.get(db) === calls) waiting.delete(db);
        run(db, calls);
      }
      if (backlog.size > BUSY_BACKLOG) setTimeout(send, LINGER_MS);
      else setImmediate(send);
    });
}

/** The key of the current call in a lookup's statement, for keys that are strings. */
export const KEY = sql`(given.item #>> '{}')`;

/** A batch of reads. `value` is an expression for one key's JSON, or null. */
export const defineLookup = <Result, Key = string>(value: SQL) =>
  defineBatch<Key, Result>(sql`select json_agg(${value} order by given.n) from ${GIVEN}`);
