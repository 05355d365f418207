import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { AppError } from "@/lib/platform/errors";
import { runtime } from "@/lib/platform/runtime";
import { headerSchema } from "./dump";
import { damaged } from "./file";

const BATCH_LENGTH = 2 ** 20;

export function headerOf(path: string, line: string | undefined) {
  const given = line?.startsWith('{"format":"gjallar-realm-') ? JSON.parse(line) : undefined;
  if (!given) throw new AppError("invalid_input", `${path} is not an archive of a realm.`);
  const { data: header } = headerSchema.safeParse(given);
  const known = runtime().migrations.realm;
  if (!header?.migrations.every((hash, index) => known[index]?.hash === hash))
    throw new AppError("invalid_input", `${path} was made by a newer version of Gjallar. Import it with that one.`);
  return header;
}

/** Inserts the rows of the tables that are `wanted`. Returns the number of all rows. */
export async function loadRows(
  tx: Database,
  path: string,
  lines: AsyncIterable<string>,
  wanted: (table: string) => boolean,
): Promise<number> {
  const batch: string[] = [];
  let [table, length, count] = ["", 0, 0];
  async function flush(): Promise<void> {
    const [target, rows] = [sql.identifier(table), `[${batch.splice(0)}]`];
    if (length)
      await tx.execute(
        sql`insert into ${target} overriding system value select * from jsonb_populate_recordset(null::${target}, ${rows}::jsonb)`,
      );
    length = 0;
  }
  for await (const line of lines) {
    if (line.startsWith(" ")) {
      count++;
      if (!table) continue;
      batch.push(line);
      length += line.length;
      if (length > BATCH_LENGTH) await flush();
      continue;
    }
    await flush();
    // Analyze the table, or later tables' foreign keys would be checked with plans made for an empty table.
    if (table) await tx.execute(sql`analyze ${sql.identifier(table)}`);
    const mark = JSON.parse(line);
    if (mark.rows === count) return count;
    if (!mark.table) break;
    table = wanted(mark.table) ? mark.table : "";
    // A trigger marked every audit event as unsealed while the events were loaded.
    if (table === "unsealed_events") await tx.execute(sql`truncate unsealed_events`);
  }
  throw damaged(path);
}
