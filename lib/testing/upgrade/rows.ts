// A database as text. `pg_dump` does not come with the embedded server, and its output would tie an entry to a version of PostgreSQL.
// The first line names the migrations and counters. Each other line is a table's name, a space and one row as JSON.

/** Each after those that it refers to. */
export async function tablesOf(sql) {
  const rows = await sql`
    select relname as name, array(select confrelid::regclass::text from pg_constraint where conrelid = c.oid and contype = 'f') as parents
    from pg_class c where relnamespace = 'public'::regnamespace and relkind in ('r', 'p') and not relispartition
      and relname <> 'schema_migrations' order by 1`;
  const ordered = new Set();
  function add(name) {
    for (const parent of rows.find((row) => row.name === name).parents) if (parent !== name) add(parent);
    ordered.add(name);
  }
  for (const { name } of rows) add(name);
  return [...ordered];
}

export async function rowsOf(sql, table) {
  await sql`set timezone = 'UTC'`;
  return (await sql`select to_jsonb(whole) as row from ${sql(table)} whole order by 1`).map(({ row }) => row);
}

export async function writeRows(sql) {
  const header = {
    migrations: (await sql`select hash from schema_migrations order by version`).map(({ hash }) => hash),
    sequences:
      await sql`select sequencename, last_value from pg_sequences where schemaname = 'public' and last_value > 0`,
    months: (
      await sql`select relname from pg_class where relkind = 'r' and relname ~ '^audit_events_[0-9]' order by 1`
    ).map(({ relname }) => `${relname.slice(-7).replace("_", "-")}-01`),
  };
  const lines = [JSON.stringify(header)];
  for (const table of await tablesOf(sql))
    for (const row of await rowsOf(sql, table)) lines.push(`${table} ${JSON.stringify(row)}`);
  return `${lines.join("\n")}\n`;
}

/** `adapt` gets each row with its table's name, and gives the row to use. */
export function readRows(text, adapt) {
  const [header, ...lines] = text.trimEnd().split("\n");
  const tables = {};
  for (const line of lines) {
    const [, table, row] = /^(\S+) (.+)/s.exec(line);
    tables[table] = [...(tables[table] ?? []), adapt(JSON.parse(row), table)];
  }
  return { ...JSON.parse(header), tables };
}

/** Into a database that has had exactly the migrations that the header names. */
export function loadRows(connection, { tables, sequences, months }) {
  return connection.begin(async (sql) => {
    // No trigger fires, so that the rows are exactly those that the release left.
    await sql`set local session_replication_role = replica`;
    for (const month of months) await sql`select add_audit_partition(${month}::text::date)`;
    for (const [table, rows] of Object.entries(tables)) {
      const generated = await sql`
        select attname from pg_attribute where attrelid = ${table}::regclass and attgenerated <> ''`;
      const columns = Object.keys(rows[0]).filter((name) => !generated.some(({ attname }) => attname === name));
      const list = columns.map((name) => `"${name}"`).join();
      await sql.unsafe(
        `insert into ${table} (${list}) overriding system value select ${list} from jsonb_populate_recordset(null::${table}, $1::text::jsonb)`,
        [JSON.stringify(rows)],
      );
    }
    for (const { sequencename, last_value } of sequences) await sql`select setval(${sequencename}, ${last_value})`;
  });
}

/** The job queue's tables are its library's own, so jobs are read and written as the library offers. */
export const queuedJobs = (master) => master`
  select task_identifier, payload, jobs.attempts, jobs.max_attempts, jobs.key, jobs.priority, queue_name
  from graphile_worker.jobs join graphile_worker._private_jobs using (id) order by id`;

/** They are due at once, as if their pause had passed during the upgrade. */
export async function enqueue(master, jobs) {
  for (const job of jobs) {
    await master`
      select from graphile_worker.reschedule_jobs(array(select id from graphile_worker.add_job(
        ${job.task_identifier}, ${JSON.stringify(job.payload)}::text::json, queue_name => ${job.queue_name},
        max_attempts => ${job.max_attempts}, job_key => ${job.key}, priority => ${job.priority}
      )), attempts => ${job.attempts})`;
  }
}
