import { and, eq, sql } from "drizzle-orm";
import { webhookDeliveries as deliveries, webhooks } from "@/db/realm/delivery";
import { findRow } from "@/db/rows";
import { eventsAt } from "@/lib/audit/chain";
import { envelopeOf } from "@/lib/audit/event";
import type { Realm } from "@/lib/realms/realm";
import { afterAttempt, firstDue, leaseEnd, type Sender } from "../outbox";
import { send, unsent } from "../receivers";
import { signedHeaders } from "../signing";

const AT_ONCE = 8;
const PAST_RETENTION = { isAccepted: false, isPermanent: true, result: "The event is past retention." };

export const isPending = sql`${deliveries.state} = 'pending'`;

/** The last attempt has failed, whether or not another will follow. */
export const isFailing = sql`${deliveries.state} <> 'delivered' and ${deliveries.lastResult} is not null`;

export const webhookSender: Sender = {
  kind: "webhook",
  receivers: sql`
    select id, (select min(next_at) from ${deliveries} where ${deliveries.webhookId} = ${webhooks.id} and ${isPending}) as next_at
    from ${webhooks} where is_active`,
  sendSome: deliverSome,
};

/** Sends a few of a webhook's deliveries that are due. False if there were none. */
async function deliverSome(realm: Realm, id: string): Promise<boolean> {
  const { db } = realm;
  const hook = await findRow(db, webhooks, and(eq(webhooks.id, id), eq(webhooks.isActive, true)));
  if (!hook) return false;
  const claimed = await db
    .update(deliveries)
    .set({ nextAt: leaseEnd })
    .where(firstDue(db, deliveries, and(eq(deliveries.webhookId, id), isPending), AT_ONCE, deliveries.position))
    .returning();
  if (!claimed.length) return false;
  const events = await eventsAt(db, claimed);

  await Promise.all(
    claimed.map(async (delivery) => {
      const event = events.get(delivery.position);
      const body = event && JSON.stringify(envelopeOf(realm.slug, event));
      const post = async (body: string) =>
        send(hook.url, { headers: signedHeaders(realm, hook, delivery.eventId, body), body });
      const outcome = body ? await post(body).catch(unsent) : PAST_RETENTION;
      await db
        .update(deliveries)
        .set({ ...afterAttempt(outcome, delivery.attempts - delivery.replayedAfter), attempts: delivery.attempts + 1 })
        .where(and(eq(deliveries.id, delivery.id), isPending));
    }),
  );
  return true;
}
