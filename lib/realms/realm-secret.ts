import { eq } from "drizzle-orm";
import type { Database } from "@/db/database";
import { realmSecrets } from "@/db/realm/realm-secrets";
import { findRow } from "@/db/rows";
import { runtime } from "@/lib/platform/runtime";

/**
 * Each realm has a random secret of its own, so that it can move to another deployment: its digests
 * cannot be recomputed. The secret decrypts only with the realm's id, which proves that a database is that realm's.
 */
const purposeFor = (realmId: string) => `realm secret ${realmId}`;

export async function storeRealmSecret(tx: Database, realmId: string, secret: string): Promise<void> {
  const { keyring } = runtime();
  await tx.insert(realmSecrets).values({ keyId: keyring.id, sealed: keyring.seal(purposeFor(realmId), secret) });
}

export async function loadRealmSecret(db: Database, realmId: string): Promise<string> {
  const { keyring } = runtime();
  const row = await findRow(db, realmSecrets, eq(realmSecrets.keyId, keyring.id));
  const secret = row && keyring.open(purposeFor(realmId), row.sealed);
  if (!secret) throw new Error("The realm's secret is missing or cannot be decrypted");
  return secret;
}
