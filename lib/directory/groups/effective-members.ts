import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { isAmong } from "@/db/conditions";
import { pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import type { Reading } from "@/lib/operations/work";
import { principalListInput, principalView, readPrincipals } from "../principals";
import { requireGroup } from "./group";

export const effectiveMemberView = principalView.extend({ via: z.array(z.string()) });

/**
 * Selects everyone in these groups at any depth as `id`. With "root", `via` is the listed group that they were reached from;
 * with "first hop", the direct member that leads to them. `is_scoped` says that a group on the path belongs to an organization.
 */
export const effectiveMembersOf = (groupIds: string[], via: "root" | "first hop") => sql`
  with recursive reached(id, via, is_scoped) as (
    select m.principal_id, ${via === "root" ? sql`m.group_id` : sql`m.principal_id`}, g.organization_id is not null
    from group_members m join groups g on g.id = m.group_id where ${isAmong(sql`m.group_id`, groupIds)}
    union
    select m.principal_id, reached.via, reached.is_scoped or g.organization_id is not null from reached
      join groups g on g.id = reached.id and g.deleted_at is null and g.id <> all(${sql.param(groupIds)}::text[])
      join group_members m on m.group_id = g.id
  )
  select reached.*, (select name from groups where groups.id = reached.via) as name from reached`;

/** A page of the users and service accounts that `ways` selects as `id`. `via` lists each one's `name`s, or none for a direct member. */
export async function readEffectiveMembers(reading: Reading, input: z.output<typeof principalListInput>, ways: SQL) {
  const page = await readPrincipals(
    reading,
    input,
    sql`principals.type <> 'group' and principals.id in (select id from (${ways}) ways)`,
  );
  const ids = page.items.map(({ id }) => id);
  const found = await reading.db.execute<{ id: string; name: string | null }>(
    sql`select distinct id, name from (${ways}) ways where ${isAmong(sql`id`, ids)} order by name`,
  );
  const viaOf = (id: string) => {
    const names = found.filter((way) => way.id === id).map(({ name }) => name);
    return names.includes(null) ? [] : (names as string[]);
  };
  return { ...page, items: page.items.map((principal) => ({ ...principal, via: viaOf(principal.id) })) };
}

export const listEffectiveMembers = defineQuery({
  summary: "List everyone in a group at any depth; via names the nested groups that lead to them",
  route: "GET /groups/{id}/effective-members",
  permission: "authorization-group:read",
  input: principalListInput.extend(byId.shape),
  output: pageOf(effectiveMemberView),
  async run(reading, { id, ...input }) {
    await requireGroup(reading.db, id);
    return readEffectiveMembers(reading, input, effectiveMembersOf([id], "first hop"));
  },
});
