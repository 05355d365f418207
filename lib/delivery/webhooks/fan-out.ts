import { eq, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { auditEvents, unsealedEvents } from "@/db/realm/by-hand/audit-events";
import { webhooks } from "@/db/realm/delivery";
import { sealEvents } from "@/lib/audit/chain";
import { matchesPattern, type StoredEvent } from "@/lib/audit/event";
import type { Realm } from "@/lib/realms/realm";

/** An event is sealed once, and its deliveries are made in that same transaction. So none is lost, and none made twice. */
export const sealAndFanOut = (realm: Realm) => sealEvents(realm, fanOut);

type Hook = typeof webhooks.$inferSelect;

async function fanOut(tx: Database, events: StoredEvent[]): Promise<void> {
  for (const hook of await tx.select().from(webhooks).where(eq(webhooks.isActive, true)).for("key share"))
    await addDeliveries(tx, hook, events);
}

/** Call before a webhook's subscription changes, so that events up to now are matched against the old subscription. */
export async function catchUp(tx: Database, hook: Hook): Promise<void> {
  const { position, id, action, targetId } = auditEvents;
  const events = await tx
    .select({ position, id, action, targetId })
    .from(unsealedEvents)
    .innerJoin(auditEvents, eq(position, unsealedEvents.position));
  if (hook.isActive) await addDeliveries(tx, hook, events);
}

async function addDeliveries(
  tx: Database,
  hook: Hook,
  events: Pick<StoredEvent, "position" | "id" | "action" | "targetId">[],
): Promise<void> {
  const wanted = events.filter(({ position, action, targetId }) =>
    action === "webhook.test"
      ? targetId === hook.id
      : position > hook.afterPosition && hook.events.some((pattern) => matchesPattern(pattern, action)),
  );
  if (!wanted.length) return;
  const rows = JSON.stringify(wanted.map(({ position, id, action }) => ({ position, id, action })));
  await tx.execute(sql`
    insert into webhook_deliveries (webhook_id, position, event_id, action)
    select ${hook.id}, * from jsonb_to_recordset(${rows}::jsonb) as event(position bigint, id text, action text)
    order by position on conflict do nothing`);
}
