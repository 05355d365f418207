import { and, eq, isNull } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { signingKeys } from "@/db/realm/signing-keys";
import { findRow } from "@/db/rows";
import { entityEvent } from "@/lib/audit/record";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { AppError, orNotFound } from "@/lib/platform/errors";
import { timestamp } from "@/lib/platform/validation";
import { ALGORITHMS, addSigningKey, isPublished, OVERLAP_DAYS } from "@/lib/realms/signing-keys";

const view = z.object({
  id: z.string(),
  algorithm: z.enum(ALGORITHMS),
  createdAt: timestamp,
  expiresAt: timestamp.nullable().describe("Null for a key that signs. A retired key is published until then."),
});

const listing = defineListing({
  table: signingKeys,
  sorts: { createdAt: signingKeys.createdAt, algorithm: signingKeys.algorithm },
  defaultSort: "-createdAt",
  search: [signingKeys.id, signingKeys.algorithm],
});

export const listSigningKeys = defineQuery({
  summary: "List the published signing keys",
  route: "GET /signing-keys",
  permission: "realm-settings:read",
  input: listing.input,
  output: pageOf(view),
  run: (reading, input) => listing.read(reading, input, isPublished),
});

export const rotateSigningKeys = defineCommand({
  summary: `Start signing with new keys; the old ones stay published for ${OVERLAP_DAYS} days`,
  route: "POST /signing-keys/rotate",
  permission: "realm-settings:write",
  input: z.strictObject({ algorithm: z.enum(ALGORITHMS).optional().describe("Every algorithm, if absent.") }),
  output: z.object({ items: z.array(view) }),
  async run({ realm, db, record }, input) {
    for (const algorithm of input.algorithm ? [input.algorithm] : ALGORITHMS) {
      const id = await addSigningKey(db, realm.keyring, algorithm);
      await record(entityEvent("signing_key.rotated", id, algorithm));
    }
    return { items: await db.select().from(signingKeys).where(isNull(signingKeys.expiresAt)) };
  },
});

export const revokeSigningKey = defineCommand({
  summary: "Withdraw a retired key now, so that nothing it signed verifies any more",
  route: "DELETE /signing-keys/{id}",
  permission: "realm-settings:write",
  input: byId,
  output: z.void(),
  async run({ db, record }, { id }) {
    const key = await requireKey(db, id);
    if (!key.expiresAt) throw new AppError("protected", "This key still signs. Rotate the keys first.");
    await db.delete(signingKeys).where(eq(signingKeys.id, id));
    await record(entityEvent("signing_key.revoked", id, key.algorithm));
  },
});

async function requireKey(db: Database, id: string) {
  return orNotFound(await findRow(db, signingKeys, and(eq(signingKeys.id, id), isPublished)), "key");
}
