import { createPrivateKey, createPublicKey, generateKeyPair, type JsonWebKey, type KeyObject } from "node:crypto";
import { promisify } from "node:util";
import { and, desc, eq, gt, isNull, or, sql } from "drizzle-orm";
import { calculateJwkThumbprint } from "jose";
import { inDays } from "@/db/conditions";
import { type Database, lockUntilCommit } from "@/db/database";
import { signingKeys } from "@/db/realm/signing-keys";
import type { Keyring } from "@/lib/platform/keyring";

export const ALGORITHMS = signingKeys.algorithm.enumValues;
export const OVERLAP_DAYS = 30;

export type Algorithm = (typeof ALGORITHMS)[number];

export interface SigningKey {
  id: string;
  algorithm: Algorithm;
  privateKey: KeyObject;
}

export interface KeySet {
  signing: Record<Algorithm, SigningKey>;
  /** By `kid`, retired keys included. */
  verifying: Map<string, KeyObject>;
  published: JsonWebKey[];
}

export const isPublished = or(isNull(signingKeys.expiresAt), gt(signingKeys.expiresAt, sql`now()`));

export async function loadKeySet(db: Database, keyring: Keyring): Promise<KeySet> {
  const rows = await db
    .select()
    .from(signingKeys)
    .where(isPublished)
    .orderBy(desc(signingKeys.createdAt), desc(signingKeys.algorithm));
  function signingKey(algorithm: Algorithm): SigningKey {
    const row = rows.find((key) => key.algorithm === algorithm && key.sealedPrivateKey);
    const pem = row?.sealedPrivateKey && keyring.open("signing key", row.sealedPrivateKey);
    if (!row || !pem) throw new Error(`The realm's ${algorithm} key is missing or cannot be decrypted`);
    return { id: row.id, algorithm, privateKey: createPrivateKey(pem) };
  }
  return {
    signing: { RS256: signingKey("RS256"), ES256: signingKey("ES256") },
    verifying: new Map(rows.map(({ id, publicJwk }) => [id, createPublicKey({ key: publicJwk, format: "jwk" })])),
    published: rows.map(({ id, algorithm, publicJwk }) => ({ ...publicJwk, kid: id, alg: algorithm, use: "sig" })),
  };
}

/** Creates a new signing key. The previous key stays published for `OVERLAP_DAYS`. Returns the new `kid`. */
export async function addSigningKey(tx: Database, keyring: Keyring, algorithm: Algorithm): Promise<string> {
  const { publicKey, privateKey } = await generate(algorithm);
  const id = await calculateJwkThumbprint(publicKey);
  await lockUntilCommit(tx, "signing keys");
  await tx
    .update(signingKeys)
    .set({ sealedPrivateKey: null, expiresAt: inDays(OVERLAP_DAYS) })
    .where(and(eq(signingKeys.algorithm, algorithm), isNull(signingKeys.expiresAt)));
  await tx.insert(signingKeys).values({
    id,
    algorithm,
    publicJwk: publicKey.export({ format: "jwk" }),
    sealedPrivateKey: keyring.seal("signing key", privateKey.export({ type: "pkcs8", format: "pem" }).toString()),
  });
  return id;
}

const generatePair = promisify(generateKeyPair);

const generate = (algorithm: Algorithm) =>
  algorithm === "RS256" ? generatePair("rsa", { modulusLength: 2048 }) : generatePair("ec", { namedCurve: "P-256" });
