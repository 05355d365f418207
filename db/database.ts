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
  close(): Promise<void>;
}

export function connectOnce(url: string, database: string, options: { onclose?: () => void } = {}): Sql {
  return postgres(url, {
    database,
    max: 1,
    max_lifetime: null,
    connect_timeout: 5,
    onnotice: () => {},
    connection: { application_name: "gjallar", TimeZone: "UTC" },
    ...options,
  });
}

export function openDatabaseServer(url: string, connections: number): DatabaseServer {
  // Wrapping a client makes Drizzle install the date and JSON handling that its columns expect.
  const connect = (address: string) => drizzle(connectOnce(...(JSON.parse(address) as [string, string]))).$client;
  const budget = new ConnectionBudget(connect, {
    total: connections,
    perDatabase: Math.min(10, Math.ceil(connections * 0.7)),
    idleMs: 30_000,
    waitMs: 10_000,
  });
  return {
    database: (name, serverUrl = url) =>
      drizzle(borrowingClient(budget, JSON.stringify([serverUrl, name])), { casing: "snake_case" }),
    close: () => budget.close(),
  };
}

/** The part of a `postgres` client that Drizzle calls, borrowing a connection for each query or transaction. */
function borrowingClient(budget: ConnectionBudget, address: string): Sql {
  const client = {
    options: { parsers: {}, serializers: {} },
    begin: (work: (tx: TransactionSql) => unknown) => budget.borrow(address, (connection) => connection.begin(work)),
    unsafe(text: string, params: postgres.ParameterOrJSON<never>[]) {
      // Prepared, since an unnamed statement with parameters takes two round trips each time.
      const query = (connection: Sql) => connection.unsafe(text, params, { prepare: true });
      return {
        // biome-ignore lint/suspicious/noThenProperty: like the driver's query, this runs when it is awaited
        then: (resolve: (rows: unknown) => void, reject: (error: unknown) => void) =>
          budget.borrow(address, query).then(resolve, reject),
        values: () => budget.borrow(address, (connection) => query(connection).values()),
      };
    },
  };
  return client as unknown as Sql;
}

/** Waits for a lock by name, and holds it until the transaction ends. */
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
