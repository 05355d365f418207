import { sql } from "drizzle-orm";
import { onlyRow } from "@/db/database";
import { runtime } from "../runtime";

const IN_OUTBOXES = sql`
  select coalesce(sum(waiting), 0) as waiting, coalesce(sum(failing), 0) as failing
  from mail_backlogs join realms on realms.id = realm_id and deleted_at is null`;

/** The mail of all realms that has yet to be sent, with what release 1 has left in the job queue. */
export async function mailBacklog() {
  return onlyRow(
    await runtime().master.execute<{ waiting: number; failing: number }>(sql`
      select coalesce(sum(waiting), 0)::int as waiting, coalesce(sum(failing), 0)::int as failing from (
        ${IN_OUTBOXES} union all
        select count(*), count(last_error) from graphile_worker.jobs where task_identifier = 'deliver_mail'
      ) backlogs`),
  );
}

/** Queued mail counts too, so that one alert covers a failing job and an unreachable mail server. */
export async function queueSizes(): Promise<Record<string, number>> {
  return onlyRow(
    await runtime().master.execute<Record<string, number>>(sql`
    with mail as (${IN_OUTBOXES})
    select count(*) filter (where locked_at is not null)::int as running,
      (count(*) filter (where locked_at is null and attempts = 0) + (select waiting - failing from mail))::int as waiting,
      (count(*) filter (where locked_at is null and attempts > 0) + (select failing from mail))::int as failed
    from graphile_worker.jobs`),
  );
}
