import { and, eq, sql } from "drizzle-orm";
import { consents, grants } from "@/db/realm/grants";
import type { Realm } from "@/lib/realms/realm";
import { revokeGrants } from "@/lib/sessions/end";
import { accountEndpoint, done } from "./endpoint";

/** The clients that the user has consented to, and those that hold tokens without needing consent. */
export async function connectedApps({ db }: Realm, userId: string) {
  const rows = await db.execute<{
    id: string;
    name: string;
    host: string | null;
    scopes: string[];
    lastUsedAt: string;
  }>(sql`
    select c.id, c.display_name as name, case c.origin when 'document' then split_part(c.client_id, '/', 3) end as host,
      array_remove(array_agg(distinct scope order by scope), null) as scopes,
      to_json(max(link.at)) #>> '{}' as "lastUsedAt"
    from (
      select client_id, scopes, created_at as at from consents where user_id = ${userId}
      union all
      select client_id, scopes, last_active_at from grants where user_id = ${userId} and revoked_at is null
    ) link
    join clients c on c.id = link.client_id
    left join unnest(link.scopes) scope on true
    group by c.id order by lower(c.display_name)`);
  return [...rows];
}

export const revokeConnectedApp = accountEndpoint("session", async (post) => {
  const [id, { userId }] = [post.form.require("id"), post.session];
  await post.change(async ({ db, record }) => {
    const { count } = await db.delete(consents).where(and(eq(consents.userId, userId), eq(consents.clientId, id)));
    const revoked = await revokeGrants(db, eq(grants.userId, userId), eq(grants.clientId, id));
    if (count || revoked)
      await record({
        action: "consent.revoked",
        userId,
        target: { type: "client", id },
        metadata: { grants: revoked },
      });
  });
  return done(post, "appRevoked");
});
