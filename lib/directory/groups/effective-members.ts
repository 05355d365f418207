import { sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import { pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Reading } from "@/lib/operations/work";
import { principalListInput, principalView, readPrincipals } from "../principals";
import { requireGroup } from "./group";

export const reachedView = principalView.extend({ via: z.array(z.string()) });

/**
 * The users and service accounts in these groups at any depth. With `via: "root"` each comes with the groups of the
 * list that it was reached from; with "first hop", with the nested groups that lead to it, or none if it is direct.
 */
export async function readReached(
  reading: Reading,
  input: z.output<typeof principalListInput>,
  groupIds: string[],
  via: "root" | "first hop",
) {
  const reached = sql`
    with recursive reached(id, via) as (
      select m.principal_id, ${via === "root" ? sql`m.group_id` : sql`m.principal_id`} from group_members m
      where ${isAmong(sql`m.group_id`, groupIds)}
      union
      select m.principal_id, reached.via from reached
        join groups g on g.id = reached.id and g.deleted_at is null and g.id <> all(${sql.param(groupIds)}::text[])
        join group_members m on m.group_id = g.id
    )`;
  const page = await readPrincipals(
    reading,
    input,
    sql`principals.type <> 'group' and principals.id in (${reached} select id from reached)`,
  );
  const ways = await reading.db.execute<{ id: string; name: string | null }>(sql`
    ${reached} select reached.id, g.name from reached left join groups g on g.id = reached.via
    where ${isAmong(
      sql`reached.id`,
      page.items.map(({ id }) => id),
    )} order by g.name`);
  const viaOf = (id: string) => {
    const names = ways.filter((way) => way.id === id).map(({ name }) => name);
    return names.includes(null) ? [] : (names as string[]);
  };
  return { ...page, items: page.items.map((principal) => ({ ...principal, via: viaOf(principal.id) })) };
}

export const listEffectiveMembers = defineQuery({
  summary: "List everyone in a group at any depth; via names the nested groups that lead to them",
  route: "GET /groups/{id}/effective-members",
  permission: "authorization-group:read",
  input: principalListInput.extend(byId.shape),
  output: pageOf(reachedView),
  async run(reading, { id, ...input }) {
    await requireGroup(reading.db, id);
    return readReached(reading, input, [id], "first hop");
  },
});
