import { randomBytes } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { z } from "zod";
import type { RealmFacts } from "@/lib/realms/realm";

const SECRET_PURPOSE = "delivery secret";
export const OVERLAP_HOURS = 24;

export interface Signer {
  sealedSecret: string;
  sealedFormerSecret?: string | null;
  rotatedAt?: Date | null;
}

export const signingSecret = z
  .string()
  .regex(
    /^whsec_(?:[A-Za-z0-9+/]{4}){5,40}(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/,
    "Write it as whsec_ and at least 15 random bytes in base64.",
  );

export const newSecret = () => `whsec_${randomBytes(32).toString("base64")}`;

export function openSecret({ keyring }: RealmFacts, sealed: string): string {
  const secret = keyring.open(SECRET_PURPOSE, sealed);
  if (secret === undefined) throw new Error("A receiver's secret cannot be decrypted");
  return secret;
}

export const sealSecret = ({ keyring }: RealmFacts, secret: string) => keyring.seal(SECRET_PURPOSE, secret);

/** The columns to set to rotate to `secret`. Empty if it is already the current secret. */
export function rotatedTo(realm: RealmFacts, { sealedSecret }: Signer, secret: string | undefined) {
  if (!secret || secret === openSecret(realm, sealedSecret)) return {};
  return { sealedSecret: sealSecret(realm, secret), sealedFormerSecret: sealedSecret, rotatedAt: new Date() };
}

/** Signs a request as Standard Webhooks specifies. A receiver accepts any one of the signatures. */
export function signedHeaders(realm: RealmFacts, signer: Signer, id: string, body: string): Record<string, string> {
  const now = new Date();
  const isOverlapping = Number(now) - Number(signer.rotatedAt) < OVERLAP_HOURS * 3_600_000;
  const secrets = [
    signer.sealedSecret,
    ...(isOverlapping && signer.sealedFormerSecret ? [signer.sealedFormerSecret] : []),
  ];
  return {
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": String(Math.floor(Number(now) / 1000)),
    "webhook-signature": secrets.map((sealed) => new Webhook(openSecret(realm, sealed)).sign(id, now, body)).join(" "),
  };
}
