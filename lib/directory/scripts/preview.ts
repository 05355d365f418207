import { sql } from "drizzle-orm";
import { z } from "zod";
import { defineQuery } from "@/lib/operations/operation";
import { identifier } from "@/lib/platform/validation";
import { scriptField } from "../groups/group";
import { selfAsserted } from "./fields";
import { withScript } from "./run";
import { scriptWarnings } from "./warnings";
import { isWithheld } from "./withheld";

const SAMPLE_SIZE = 20;

const movement = z.object({
  count: z.int(),
  sample: z.array(z.string()).describe(`The first ${SAMPLE_SIZE} user names.`),
});

export const previewScript = defineQuery({
  summary: "See who would join and leave a group under a script, without saving it",
  route: "POST /groups/preview",
  permission: "authorization-group:write",
  alsoNeeds: ["user:read"],
  input: z.strictObject({ script: scriptField, groupId: identifier.optional() }),
  output: z.object({
    join: movement,
    leave: movement,
    stay: movement,
    reads: z.array(z.string()),
    selfAsserted: z.array(z.string()),
    warnings: z.array(z.string()),
  }),
  run: ({ db }, { script, groupId = "" }) =>
    db.transaction((outer) =>
      withScript(outer, script, "preview", async (tx, { matches, reads }) => {
        const rows = await tx.execute<{ way: string; count: number; sample: string[] }>(sql`
          select way, count(*)::int, (array_agg(user_name order by user_name_key))[1:${SAMPLE_SIZE}] as sample from (
            select user_name, user_name_key, case when ${matches}
              then case when m.principal_id is null then 'join' else 'stay' end
              when m.principal_id is not null then 'leave' end as way
            from users person left join group_members m on m.group_id = ${groupId} and m.principal_id = person.id
            where deleted_at is null and not ${isWithheld(groupId, sql`person.id`)} offset 0) judged
          where way is not null group by way`);
        const who = (way: string) => rows.find((row) => row.way === way) ?? { count: 0, sample: [] };
        const warnings = (await scriptWarnings(tx, [{ id: groupId, script, scriptReads: reads }])).get(groupId) ?? [];
        return {
          warnings,
          join: who("join"),
          leave: who("leave"),
          stay: who("stay"),
          reads,
          selfAsserted: selfAsserted(reads),
        };
      }),
    ),
});
