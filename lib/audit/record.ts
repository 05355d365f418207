import { type SQL, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import type { auditEvents } from "@/db/realm/by-hand/audit-events";
import { defineStatement, slot } from "@/db/statement";
import type { Peer } from "@/lib/platform/http/message";
import { userAgentOf } from "@/lib/platform/http/message";
import { processWide } from "@/lib/platform/process-wide";
import type { EventAction } from "./catalog";
import { SWITCHES } from "./description";

export interface Actor {
  type: (typeof auditEvents.$inferSelect)["actorType"];
  id?: string;
}

/** Who caused an event, and through which request. */
export interface Cause {
  actor: Actor;
  peer?: Peer;
}

export const byVisitor = (peer: Cause["peer"]): Cause => ({ actor: { type: "anonymous" }, peer });

export const byUser = (id: string, peer: Cause["peer"]): Cause => ({ actor: { type: "user", id }, peer });

export interface AuditEvent {
  action: EventAction;
  target?: { type: string; id: string };
  /** The user whom the event concerns. */
  userId?: string;
  organizationId?: string;
  /** Never a secret, and of personal fields only their names. */
  metadata?: Metadata;
  /** Personal metadata, which is removed when its user is erased. */
  personal?: Metadata;
}

type Metadata = Record<string, string | string[] | number | boolean | null | undefined>;

/** The metadata of a change: the names of its `fields`, and from `after` the new state of each switch among them. */
export function changedFields(fields: string[] | undefined, after: object): Metadata {
  const switched = SWITCHES.filter((name) => fields?.includes(name));
  return { fields, ...Object.fromEntries(switched.map((name) => [name, Reflect.get(after, name)])) };
}

/** An event about the thing that its name begins with, such as a role for `role.updated`. */
export const entityEvent = (action: EventAction, id: string, name: string | null, changes?: object): AuditEvent => ({
  action,
  target: { type: action.slice(0, action.indexOf(".")), id },
  metadata: { name, ...(changes && changedFields(Object.keys(changes), changes)) },
});

/** Pass the transaction that makes the change, so that neither is stored without the other. */
export const recordEvent = (tx: Database, cause: Cause, event: AuditEvent) => recordEvents(tx, cause, [event]);

const COLUMNS = sql.raw(
  "action, actor_type, actor_id, user_id, organization_id, target_type, target_id, metadata, personal, ip, user_agent, request_id",
);

/** For a statement that records events along with its change. `rows` selects the JSON of an `eventRow` for each. */
export const insertEvents = (rows: SQL) =>
  sql`insert into audit_events (${COLUMNS}) select ${COLUMNS} from (${rows}) events(event), json_populate_record(null::audit_events, event)`;

const recorders = processWide("requests with events", () => new WeakSet<Peer>());

export const hasRecorded = (peer: Peer) => recorders.has(peer);

export function eventRow({ actor, peer }: Cause, event: AuditEvent) {
  if (peer) recorders.add(peer);
  return {
    action: event.action,
    actor_type: actor.type,
    actor_id: actor.id,
    user_id: event.userId ?? (event.target?.type === "user" ? event.target.id : undefined),
    organization_id: event.organizationId,
    target_type: event.target?.type,
    target_id: event.target?.id,
    metadata: event.metadata ?? {},
    personal: event.personal && JSON.stringify(event.personal),
    ip: peer?.ip,
    user_agent: peer && userAgentOf(peer),
    request_id: peer?.id,
  };
}

const insert = defineStatement(insertEvents(sql`select json_array_elements(${slot("events")}::json)`));

export async function recordEvents(tx: Database, cause: Cause, events: AuditEvent[]): Promise<void> {
  if (events.length) await insert(tx, { events: JSON.stringify(events.map((event) => eventRow(cause, event))) });
}
