import { and, eq, lte, sql } from "drizzle-orm";
import { inSeconds } from "@/db/conditions";
import { webhookDeliveries as deliveries, webhooks } from "@/db/realm/delivery";
import { eventsAt } from "@/lib/audit/chain";
import { envelopeOf } from "@/lib/audit/event";
import type { Realm } from "@/lib/realms/realm";
import { leaseEnd, type Outcome, send, unsent } from "../receivers";
import { signedHeaders } from "../signing";

const AT_ONCE = 8;
const [MINUTE, HOUR] = [60, 3600];
/** After each failed attempt. Together a little over two days. */
const PAUSES = [5, 15, MINUTE, 5 * MINUTE, 30 * MINUTE, 2 * HOUR, 5 * HOUR, 10 * HOUR, 14 * HOUR, 20 * HOUR];

export const isPending = sql`${deliveries.state} = 'pending'`;

/** Sends a few of a webhook's deliveries that are due. False if there were none. */
export async function deliverSome(realm: Realm, id: string): Promise<boolean> {
  const { db } = realm;
  const [hook] = await db
    .select()
    .from(webhooks)
    .where(and(eq(webhooks.id, id), eq(webhooks.isActive, true)));
  if (!hook) return false;
  const due = db
    .select({ id: deliveries.id })
    .from(deliveries)
    .where(and(eq(deliveries.webhookId, id), isPending, lte(deliveries.nextAt, sql`now()`)))
    .orderBy(deliveries.nextAt, deliveries.position)
    .limit(AT_ONCE)
    .for("update", { skipLocked: true });
  const claimed = await db
    .update(deliveries)
    .set({ nextAt: leaseEnd })
    .where(sql`${deliveries.id} = any(array(${due}))`)
    .returning();
  const events = claimed.length
    ? await eventsAt(
        db,
        claimed.map(({ position }) => position),
      )
    : undefined;

  await Promise.all(
    claimed.map(async (delivery) => {
      const event = events?.get(delivery.position);
      const body = event && JSON.stringify(envelopeOf(realm.slug, event));
      const post = async (body: string) =>
        send(hook.url, { headers: signedHeaders(realm, hook, delivery.eventId, body), body });
      const outcome = body ? await post(body).catch(unsent) : undefined;
      await db
        .update(deliveries)
        .set({
          ...afterAttempt(outcome, delivery.attempts),
          attempts: delivery.attempts + 1,
          lastAttemptAt: new Date(),
        })
        .where(and(eq(deliveries.id, delivery.id), isPending));
    }),
  );
  return claimed.length > 0;
}

function afterAttempt(outcome: Outcome | undefined, earlierAttempts: number) {
  if (!outcome) return { state: "failed", lastResult: "The event is past retention." } as const;
  const pause = PAUSES[earlierAttempts];
  const lastResult = outcome.result;
  if (outcome.isAccepted || !pause) return { state: outcome.isAccepted ? "delivered" : "failed", lastResult } as const;
  // Spread a little, so that what failed together does not come back together.
  return { lastResult, nextAt: inSeconds(Math.max(pause * (0.9 + Math.random() * 0.2), outcome.retryAfterSeconds)) };
}
