import type { Sql } from "postgres";
import { isUnavailable } from "./errors";

/** The most callers that may wait for a connection to one database. */
const MAX_WAITERS = 1000;

interface Connection {
  database: string;
  sql: Sql;
  idleTimer?: NodeJS.Timeout;
}

interface Waiter {
  database: string;
  resolve: (connection: Connection | Promise<Connection>) => void;
  timer: NodeJS.Timeout;
}

export interface BudgetLimits {
  total: number;
  /** The connection limit per database. More would only add contention, and starve the other databases. */
  perDatabase: number;
  idleMs: number;
  waitMs: number;
}

/**
 * Lends single connections to any number of databases, never holding more than the total. A connection opens on
 * demand, closes when idle, and is given up for another database when the budget is spent.
 */
export class ConnectionBudget {
  /** The idle connections, longest idle first. */
  private readonly idle: Connection[] = [];
  private readonly waiters: Waiter[] = [];
  private readonly lent = new Map<string, number>();
  private readonly all = new Set<Sql>();
  private slotsInUse = 0;
  private lentInAll = 0;
  private closed = false;

  constructor(
    private readonly connect: (database: string) => Sql,
    private readonly limits: BudgetLimits,
    private readonly onUnavailable: (database: string) => void = () => {},
  ) {}

  async borrow<T>(database: string, use: (sql: Sql) => PromiseLike<T>): Promise<T> {
    if (this.closed) throw poolError("POOL_CLOSED", "The connection pool is closed");
    const connection = await (this.take(database) ?? this.wait(database));
    try {
      return await use(connection.sql);
    } catch (error) {
      if (!isUnavailable(error) || this.closed) throw error;
      this.onUnavailable(database);
      // Replace the connection, or the driver would refuse queries for a while before it reconnects.
      await this.end(connection.sql);
      connection.sql = this.open(database).sql;
      throw error;
    } finally {
      this.giveBack(connection);
    }
  }

  usage() {
    return { lent: this.lentInAll, idle: this.idle.length, waiting: this.waiters.length };
  }

  /** A connection that is still lent out is cut, which rolls its transaction back. */
  async close(): Promise<void> {
    this.closed = true;
    const isIdle = (sql: Sql) => this.idle.some((connection) => connection.sql === sql);
    await Promise.all([...this.all].map((sql) => (isIdle(sql) ? this.end(sql) : sql.end({ timeout: 0 }))));
  }

  private take(database: string): Connection | Promise<Connection> | undefined {
    const lent = this.lent.get(database) ?? 0;
    // A database never holds more connections than remain for the others, so a few hung databases cannot take them all.
    const left = this.limits.total - this.lentInAll;
    if (lent >= this.limits.perDatabase || lent >= Math.max(2, left)) return undefined;
    const connection = this.reuse(database) ?? this.openNew(database) ?? this.replaceIdle(database);
    if (!connection) return undefined;
    this.lent.set(database, lent + 1);
    this.lentInAll++;
    return connection;
  }

  private reuse(database: string): Connection | undefined {
    return this.removeIdle(this.idle.findLastIndex((connection) => connection.database === database));
  }

  private openNew(database: string): Connection | undefined {
    if (this.slotsInUse >= this.limits.total) return undefined;
    this.slotsInUse++;
    return this.open(database);
  }

  private replaceIdle(database: string): Promise<Connection> | undefined {
    const oldest = this.removeIdle(0);
    return oldest && this.end(oldest.sql).then(() => this.open(database));
  }

  private wait(database: string): Promise<Connection> {
    if (
      this.waiters.length >= MAX_WAITERS &&
      this.waiters.filter((waiter) => waiter.database === database).length >= MAX_WAITERS
    )
      throw poolError("POOL_FULL", "Too many are waiting for a connection to this database");
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.waiters.splice(this.waiters.indexOf(waiter), 1);
        this.onUnavailable(database);
        reject(poolError("POOL_TIMEOUT", `No database connection came free within ${this.limits.waitMs} ms`));
      }, this.limits.waitMs);
      const waiter = { database, resolve, timer };
      this.waiters.push(waiter);
    });
  }

  private giveBack(connection: Connection): void {
    this.lentInAll--;
    const lent = (this.lent.get(connection.database) ?? 1) - 1;
    if (lent) this.lent.set(connection.database, lent);
    else this.lent.delete(connection.database);
    connection.idleTimer = setTimeout(() => this.retire(connection), this.limits.idleMs).unref();
    this.idle.push(connection);
    this.serveWaiters();
  }

  private async retire(connection: Connection): Promise<void> {
    this.removeIdle(this.idle.indexOf(connection));
    await this.end(connection.sql);
    this.slotsInUse--;
    this.serveWaiters();
  }

  private serveWaiters(): void {
    if (!this.waiters.length) return;
    // Serve databases that hold no connection first. One returned connection may unblock more than one waiter.
    for (const isFirstOnly of [true, false]) {
      for (const waiter of [...this.waiters]) {
        const connection = isFirstOnly && this.lent.has(waiter.database) ? undefined : this.take(waiter.database);
        if (!connection) continue;
        this.waiters.splice(this.waiters.indexOf(waiter), 1);
        clearTimeout(waiter.timer);
        waiter.resolve(connection);
      }
    }
  }

  private removeIdle(index: number): Connection | undefined {
    const connection = index < 0 ? undefined : this.idle.splice(index, 1)[0];
    clearTimeout(connection?.idleTimer);
    return connection;
  }

  private open(database: string): Connection {
    const sql = this.connect(database);
    this.all.add(sql);
    return { database, sql };
  }

  private async end(sql: Sql): Promise<void> {
    this.all.delete(sql);
    await sql.end({ timeout: 5 });
  }
}

const poolError = (code: string, message: string) => Object.assign(new Error(message), { code });
