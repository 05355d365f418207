import { and, eq, type SQL, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { accessChanges } from "@/db/realm/access-changes";

type Deletable = { deleted_at?: string | null };

/** The columns that the triggers record, by table. A group's link tables have none besides their two keys. */
interface NotedColumns {
  group_members: unknown;
  group_roles: unknown;
  roles: Deletable & { app: string; permissions: string[] };
  groups: Deletable & { name: string; is_protected: boolean };
  users: Deletable & { is_active: boolean };
  service_accounts: Deletable & { is_active: boolean };
  members: { status: string };
}

/** A row that the transaction has changed. All additions to one group count as one change, as do all removals from it. */
export type Change = {
  [Table in keyof NotedColumns]: {
    table: Table;
    id: string;
    otherId: string;
    before: NotedColumns[Table] | null;
    after: NotedColumns[Table] | null;
  };
}[keyof NotedColumns];

const isOwn = eq(accessChanges.transactionId, sql`txid_current()`);

/** Makes triggers record the transaction's access changes in the journal, from now until the transaction ends. */
export async function keepJournal(tx: Database, isOn = true): Promise<void> {
  await tx.execute(sql`select set_config('gjallar.watching_access', ${isOn ? "on" : "off"}, true)`);
}

/** Undefined if the journal is empty. A row that was changed and changed back is in the journal, and is no change. */
export async function readJournal(tx: Database): Promise<Change[] | undefined> {
  const unlessMember = (column: SQL, otherwise: SQL) =>
    sql`case when table_name = 'group_members' and ${column} is not null then ${otherwise} else ${column} end`;
  const rows = await tx.execute<Change & { differs: boolean }>(sql`
    select distinct table_name as "table", id, ${unlessMember(sql`other_id`, sql`''`)} as "otherId",
      ${unlessMember(sql`before`, sql`'{}'`)} as before, ${unlessMember(sql`after`, sql`'{}'`)} as after,
      before is distinct from after as differs
    from ${accessChanges} where transaction_id = txid_current_if_assigned()`);
  return rows.length ? rows.filter(({ differs }) => differs) : undefined;
}

export async function emptyJournal(tx: Database): Promise<void> {
  await tx.delete(accessChanges).where(isOwn);
}

const KEYS = {
  group_members: "t.group_id, t.principal_id",
  group_roles: "t.group_id, t.role_id",
  roles: "t.id, ''",
  groups: "t.id, ''",
  users: "t.id, ''",
  members: "t.organization_id, t.user_id",
};

/** Runs a query on the tables as they were before the transaction. For a changed row, only the journal's columns are available. */
export function asBefore(query: SQL): SQL {
  const tables = Object.entries(KEYS).map(([name, key]) => {
    const [table, isNoted] = [sql.identifier(name), and(isOwn, eq(accessChanges.tableName, name))];
    return sql`${table} as not materialized (
      select * from ${table} t where not exists (
        select from ${accessChanges} where ${isNoted} and (${accessChanges.id}, ${accessChanges.otherId}) = (${sql.raw(key)}))
      union all
      select was.* from ${accessChanges}, jsonb_populate_record(null::${table}, before) was where ${isNoted} and before is not null)`;
  });
  return sql`with ${sql.join(tables, sql`, `)} select * from (${query}) as_before`;
}
