import { eq, sql } from "drizzle-orm";
import { type Database, onlyRow } from "@/db/database";
import { authenticators, passkeys, recoveryCodes, trustedDevices } from "@/db/realm/factors";
import { recoveryRequests } from "@/db/realm/requests";
import { defineStatement, slot } from "@/db/statement";

/** A user's credentials, without their secrets. */
export interface Factors {
  hasPassword: boolean;
  hasAuthenticator: boolean;
  recoveryCodes: number;
  passkeys: { id: string; rpId: string; host: string }[];
}

/** One query, since every sign-in asks. */
const readFactors = defineStatement<Factors>(sql`
  select
    exists (select from passwords where user_id = ${slot("userId")}) as "hasPassword",
    exists (select from authenticators where user_id = ${slot("userId")}) as "hasAuthenticator",
    (select count(*)::int from recovery_codes where user_id = ${slot("userId")}) as "recoveryCodes",
    (select coalesce(json_agg(json_build_object('id', id, 'rpId', rp_id, 'host', host) order by created_at desc), '[]')
      from passkeys where user_id = ${slot("userId")}) as passkeys`);

export const loadFactors = async (db: Database, userId: string) => onlyRow(await readFactors(db, { userId }));

export const hasSecondFactor = (held: Factors) => held.hasAuthenticator || held.passkeys.length > 0;

export const hasPasskeyFor = (held: Factors, rpId: string | undefined) =>
  held.passkeys.some((passkey) => passkey.rpId === rpId);

/** The tables of fallbacks for a second factor. */
const BACKUP_FACTORS = [recoveryCodes, trustedDevices, recoveryRequests];

export async function clearFactors(tx: Database, userId: string): Promise<void> {
  for (const table of [passkeys, authenticators, ...BACKUP_FACTORS])
    await tx.delete(table).where(eq(table.userId, userId));
}

/** Call after removing a factor, so that old recovery codes and trusted devices do not become valid again with the next factor. */
export async function dropUnusedBackupFactors(tx: Database, userId: string): Promise<void> {
  if (hasSecondFactor(await loadFactors(tx, userId))) return;
  for (const table of BACKUP_FACTORS) await tx.delete(table).where(eq(table.userId, userId));
}
