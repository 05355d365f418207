import { sql } from "drizzle-orm";
import type { PgDatabase } from "drizzle-orm/pg-core";
import { drizzle, type PostgresJsQueryResultHKT } from "drizzle-orm/postgres-js";
import postgres, { type Sql, type TransactionSql } from "postgres";
import { ConnectionBudget } from "./connection-budget";

/** A database, or a transaction on one. */
export type Database = PgDatabase<PostgresJsQueryResultHKT>;

/** The master's PostgreSQL server and any others, with all their databases under one connection budget. */
export interface DatabaseServer {
  database(name: string, otherServerUrl?: string): Database;
  usage(): Record<string, number>;
  close(): Promise<void>;
}

export function connectOnce(url: string, database: string, options: { onclose?: () => void } = {}): Sql {
  return postgres(url, {
    database,
    max: 1,
    max_lifetime: null,
    connect_timeout: 5,
    // The reconnect delay of the LISTEN connection. By default it grows to 20 seconds.
    backoff: () => 0.5,
    onnotice: () => {},
    connection: { application_name: "gjallar", TimeZone: "UTC" },
    ...options,
  });
}

export function openDatabaseServer(url: string, connections: number): DatabaseServer {
  // Wrapping a client makes Drizzle install the date and JSON handling that its columns expect.
  const connect = (address: string) => drizzle(connectOnce(...(JSON.parse(address) as [string, string]))).$client;
  const failures = new Map<string, number>();
  const budget = new ConnectionBudget(
    connect,
    {
      total: connections,
      perDatabase: Math.min(10, Math.ceil(connections * 0.7)),
      idleMs: 30_000,
      waitMs: 10_000,
    },
    (address) => failures.set(address, performance.now()),
  );
  return {
    database: (name, serverUrl = url) =>
      drizzle(borrowingClient(budget, failures, JSON.stringify([serverUrl, name])), { casing: "snake_case" }),
    usage: () => budget.usage(),
    close: () => budget.close(),
  };
}

/** The client underneath a `Database`: the part of a `postgres` client that Drizzle calls, plus our additions. */
interface Client {
  isTransaction: boolean;
  /** When the database was last found unavailable, by `performance.now()`. Absent in a transaction. */
  failedAt?(): number | undefined;
  /** A transaction's after-commit callbacks, keyed by name so that each runs once. Absent outside a transaction. */
  afterCommit?: Effects;
  unsafe<Rows>(text: string, params: Param[]): PromiseLike<Rows> & { values(): PromiseLike<postgres.Row[]> };
  /** Runs a statement that finds all its rows through indexes. */
  byIndex(text: string, params: Param[]): PromiseLike<postgres.Row[]>;
}

type Effects = Map<string, () => Promise<void>>;

type Param = postgres.ParameterOrJSON<never>;

export const clientOf = (db: Database) => (db._.session as unknown as { client: Client }).client;

const ANEW = "/* planned anew */";

/** Marks a statement as not to be prepared. Use it where the best plan depends on the values, as in a search. */
export const PLAN_ANEW = sql.raw(ANEW);

/** Statements are prepared, since an unnamed one with parameters takes two round trips and a new plan each time. */
const send = (connection: Sql | TransactionSql, text: string, params: Param[]) =>
  connection.unsafe(text, params, { prepare: !text.includes(ANEW) });

/** One plan serves any batch size. Without these settings it would scan a small table, and keep scanning as the table grows. */
const ONLY_INDEXES = `select set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true),
  set_config('enable_bitmapscan', 'off', true), set_config('plan_cache_mode', 'force_generic_plan', true)`;

/** Borrows a connection for each query or transaction. */
function borrowingClient(budget: ConnectionBudget, failures: Map<string, number>, address: string): Sql {
  const client = {
    isTransaction: false,
    failedAt: () => failures.get(address),
    options: { parsers: {}, serializers: {} },
    async begin(work: (tx: object) => unknown) {
      const effects: Effects = new Map();
      const result = await budget.borrow(address, (connection) =>
        connection.begin((tx) => work(clientIn(tx, effects))),
      );
      for (const effect of effects.values()) await effect();
      return result;
    },
    unsafe: (text: string, params: Param[]) => ({
      // biome-ignore lint/suspicious/noThenProperty: like the driver's query, this runs when it is awaited
      then: (resolve: (rows: unknown) => void, reject: (error: unknown) => void) =>
        budget.borrow(address, (connection) => send(connection, text, params)).then(resolve, reject),
      values: () => budget.borrow(address, (connection) => send(connection, text, params).values()),
    }),
    byIndex: (text: string, params: Param[]) =>
      budget.borrow(
        address,
        async (connection) =>
          (
            await connection.batch([
              connection.unsafe(ONLY_INDEXES, [], { prepare: true, simple: false }),
              send(connection, text, params),
            ])
          )[1],
      ),
  };
  return client as unknown as Sql;
}

const clientIn = (tx: TransactionSql, afterCommit: Effects): object => ({
  isTransaction: true,
  afterCommit,
  savepoint: (work: (tx: object) => unknown) => tx.savepoint((inner) => work(clientIn(inner, afterCommit))),
  unsafe: (text: string, params: Param[]) => send(tx, text, params),
  byIndex: (text: string, params: Param[]) => send(tx, text, params),
});

/** Runs `effect`, which must not throw, once the outermost transaction has committed and given back its connection. */
export function onCommit(tx: Database, name: string, effect: () => Promise<void>): void {
  const { afterCommit } = clientOf(tx);
  if (!afterCommit) throw new Error(`The ${name} can only be written in a transaction`);
  afterCommit.set(name, effect);
}

/** Waits for the advisory lock with this name, and holds it until the transaction ends. */
export async function lockUntilCommit(tx: Database, name: string): Promise<void> {
  await tx.execute(sql`select pg_advisory_xact_lock(hashtextextended(${name}, 0))`);
}

/** The row of a statement that always returns exactly one. */
export function onlyRow<Row>([row]: Row[]): Row {
  if (!row) throw new Error("The statement returned no row");
  return row;
}

/**
 * Runs `work` in a savepoint of the transaction `tx`, which stays usable if it fails. The driver never releases its
 * savepoints, and thousands of open ones exhaust the lock table; so one of our own goes around it.
 */
export async function attempt<T>(tx: Database, work: (tx: Database) => Promise<T>): Promise<T> {
  await tx.execute(sql`savepoint attempt`);
  try {
    return await tx.transaction(work);
  } finally {
    await tx.execute(sql`release savepoint attempt`);
  }
}
