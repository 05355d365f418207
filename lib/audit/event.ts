import { createHash } from "node:crypto";
import { sql } from "drizzle-orm";
import { auditEvents } from "@/db/realm/by-hand/audit-events";

export type StoredEvent = typeof auditEvents.$inferSelect;

export const sha256 = (text: string) => createHash("sha256").update(text).digest("hex");

export const metadataOf = ({ metadata, personal }: StoredEvent): Record<string, unknown> => ({
  ...metadata,
  ...JSON.parse(personal ?? "{}"),
});

/** An event as webhooks, streams and exports give it. */
export const envelopeOf = (realmSlug: string, event: StoredEvent) => ({
  id: event.id,
  action: event.action,
  created_at: event.createdAt.toISOString(),
  realm: realmSlug,
  organization_id: event.organizationId,
  user_id: event.userId,
  target_type: event.targetType,
  target_id: event.targetId,
  metadata: metadataOf(event),
  actor: { type: event.actorType, id: event.actorId },
  ip: event.ip,
  user_agent: event.userAgent,
  request_id: event.requestId,
});

export type Envelope = ReturnType<typeof envelopeOf>;

/** `*`, a name, or a namespace such as `user.*`. */
export const matchesPattern = (pattern: string, action: string) =>
  pattern.endsWith("*") ? action.startsWith(pattern.slice(0, -1)) : pattern === action;

const { salt, ip, userAgent, personal } = auditEvents;

/** Replaces an event's personal fields with the digest that `personalDigest` computes from them. */
export const ERASED = {
  ...{ salt: null, ip: null, userAgent: null, personal: null },
  erasedDigest: sql`encode(sha256(convert_to(concat(${salt}, chr(10), ${ip}, chr(10), ${userAgent}, chr(10), ${personal}), 'UTF8')), 'hex')`,
};

function personalDigest(event: StoredEvent): string | null {
  const fields = [event.salt, event.ip, event.userAgent, event.personal];
  return fields.every((field) => field === null) ? event.erasedDigest : sha256(fields.join("\n"));
}

/** An event's digest in the hash chain. Metadata is flat, and its keys are sorted since `jsonb` keeps no order. */
export function digestOf(event: StoredEvent): string {
  const { position, id, createdAt, action, actorType, actorId, userId, targetType, targetId, requestId } = event;
  const metadata = Object.entries(event.metadata ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
  const fields = [position, id, Number(createdAt), action, actorType, actorId, userId, targetType, targetId, requestId];
  return sha256(JSON.stringify([...fields, event.organizationId, metadata, personalDigest(event)]));
}
