import { sql } from "drizzle-orm";
import { inSeconds } from "@/db/conditions";
import type { Database } from "@/db/database";
import { spentTickets } from "@/db/realm/challenges";
import type { Keyring } from "./keyring";

/** True only for the first caller. `nonce` must come from inside the ticket, since a ticket's text has more than one valid encoding. */
export async function spendOnce(
  db: Database,
  keyring: Keyring,
  nonce: string,
  lifetimeSeconds: number,
): Promise<boolean> {
  const { count } = await db
    .insert(spentTickets)
    // Keep the row an hour longer, in case the database's clock is ahead of ours.
    .values({ digest: keyring.digest("spent", nonce), expiresAt: inSeconds(lifetimeSeconds + 3600) })
    .onConflictDoNothing();
  return count === 1;
}

export async function wasSpent(db: Database, keyring: Keyring, nonce: string): Promise<boolean> {
  return (await db.$count(spentTickets, sql`${spentTickets.digest} = ${keyring.digest("spent", nonce)}`)) > 0;
}
