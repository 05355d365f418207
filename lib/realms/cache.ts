import { sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import type { Database } from "@/db/database";

/** What `openRealm` reads. A change to one of these drops the whole realm. */
export const SNAPSHOT_TABLES = ["actions", "apps", "realm_secrets", "settings", "signing_keys"];

const MEMBERSHIPS = ["groups", "group_members", "group_roles", "roles"];

/** The other tables that each kind of value is read from. Each needs the trigger `note_table`, which passes over users' memberships. */
export const CACHED_FROM = {
  catalog: ["apis", "scopes"],
  client: ["clients", "service_accounts"],
  loginProviders: ["login_providers"],
  machineToken: ["apis", "scopes", "clients", "service_accounts", ...MEMBERSHIPS],
};

type Kind = keyof typeof CACHED_FROM;

/** Strangers choose some keys, such as client ids, so a kind holds at most 10,000 values, and fewer with long keys. */
const LIMIT = { maxSize: 10_000, sizeCalculation: (_: unknown, key: string) => 1 + (key.length >> 9) };

/** What one snapshot of a realm has read. */
export class RealmCache {
  constructor(private readonly kinds: Partial<Record<Kind, LRUCache<string, Promise<unknown>>>> = {}) {}

  get<T>(kind: Kind, key: string, load: () => Promise<T>): Promise<T> {
    this.kinds[kind] ??= new LRUCache<string, Promise<unknown>>(LIMIT);
    const values = this.kinds[kind];
    const known = values.get(key) as Promise<T> | undefined;
    if (known) return known;
    const value = load();
    values.set(key, value);
    value.catch(() => values.delete(key));
    return value;
  }

  /** A copy for the next snapshot. A request that began before the change can then store what it has read only in the old one. */
  without(tables: string[]): RealmCache {
    const isStale = (kind: string) => CACHED_FROM[kind as Kind].some((table) => tables.includes(table));
    return new RealmCache(Object.fromEntries(Object.entries(this.kinds).filter(([kind]) => !isStale(kind))));
  }
}

/** The cached tables that the transaction has changed, separated by commas. */
export async function changedTables(tx: Database): Promise<string> {
  const [row] = await tx.execute<{ tables: string | null }>(
    sql`select current_setting('gjallar.changed_tables', true) as tables`,
  );
  return row?.tables ?? "";
}
