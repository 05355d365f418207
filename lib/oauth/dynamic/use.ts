import { and, eq, isNull, lt, ne, sql } from "drizzle-orm";
import { inDays } from "@/db/conditions";
import { clients } from "@/db/realm/clients";
import { recordEvent } from "@/lib/audit/record";
import { SYSTEM } from "@/lib/operations/caller";
import { log } from "@/lib/platform/log";
import type { Realm } from "@/lib/realms/realm";
import { type ClientCall, causeOf } from "../clients/call";

/** `lastUsedAt` is written at most this often, so that the refreshes of a client's many users do not all wait for its row. */
const STEP_MS = 60_000;

/** Records that a dynamic client got tokens. They are already issued, so a failure here must not fail the request. */
export async function noteUse({ db }: Realm, call: ClientCall): Promise<void> {
  const { id, clientId, origin, lastUsedAt } = call.client;
  if (Date.now() - Number(lastUsedAt) < STEP_MS) return;
  await db
    .transaction(async (tx) => {
      const { count } = await tx
        .update(clients)
        .set({ lastUsedAt: new Date() })
        .where(and(eq(clients.id, id), lastUsedAt ? undefined : isNull(clients.lastUsedAt)));
      if (!count || lastUsedAt || origin !== "registration") return;
      await recordEvent(tx, causeOf(call), {
        action: "dcr.first_used",
        target: { type: "client", id },
        metadata: { name: clientId },
      });
    })
    .catch((err) => log().warn({ err, clientId }, "The use of a client was not noted"));
}

/** Deletes the dynamic clients that have had no token for too long. A disabled document stays, as the record of its ban. */
export function removeUnusedClients({ db, settings }: Realm): Promise<void> {
  const { unusedDays } = settings.dcr;
  return db.transaction(async (tx) => {
    const removed = await tx
      .delete(clients)
      .where(
        and(
          ne(clients.origin, "admin"),
          sql`(${clients.origin} = 'registration' or ${clients.isActive})`,
          lt(sql`coalesce(${clients.lastUsedAt}, ${clients.createdAt})`, inDays(-unusedDays)),
        ),
      )
      .returning();
    for (const { id, clientId, createdAt, lastUsedAt } of removed) {
      await recordEvent(tx, SYSTEM, {
        action: "dcr.garbage_collected",
        target: { type: "client", id },
        metadata: {
          name: clientId,
          registeredAt: createdAt.toISOString(),
          lastUsedAt: lastUsedAt?.toISOString(),
          unusedDays,
        },
      });
    }
  });
}
