import { sql } from "drizzle-orm";
import { onlyRow } from "@/db/database";
import { log } from "./log";
import { runtime } from "./runtime";

const BEAT_MS = 3000;
const JUST_NOW = sql`now() - interval '10 seconds'`;

async function beat(): Promise<void> {
  await runtime().master.execute(sql`
    with extended as (update uptimes set seen_at = now() where seen_at > ${JUST_NOW} returning id),
    swept as (delete from uptimes where seen_at < now() - interval '30 days')
    insert into uptimes select where not exists (select from extended)`);
}

/** Records that this node is serving, until the returned function is called. */
export async function noteUptime(): Promise<() => void> {
  await beat();
  const timer = setInterval(() => beat().catch((err) => log().debug({ err }, "The uptime was not noted")), BEAT_MS);
  return () => clearInterval(timer);
}

/** The milliseconds since `moment` in which no node could serve, because no process ran or the master database was down. */
export async function downtimeSince(moment: Date): Promise<number> {
  const rows = await runtime().master.execute<{ ms: number }>(sql`
    select coalesce(extract(epoch from sum(until - greatest(seen_at, ${moment.toISOString()}))), 0)::float * 1000 as ms
    from (select seen_at, lead(started_at, 1, now()) over (order by started_at) as until from uptimes) gaps
    where until > greatest(seen_at + interval '10 seconds', ${moment.toISOString()})`);
  return onlyRow(rows).ms;
}
