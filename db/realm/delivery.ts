import { sql } from "drizzle-orm";
import { bigint, boolean, index, integer, pgTable, text, uniqueIndex } from "drizzle-orm/pg-core";
import { createdAt, id, moment, textList, uniqueOn } from "../columns";
import { users } from "./principals";

const receiver = (table: string) => ({
  id: id(),
  name: text().notNull().unique(uniqueOn(table, "name")),
  isActive: boolean().notNull().default(true),
  createdAt: createdAt(),
});

/** After a rotation, requests are signed with the former secret too for a while. */
const signed = () => ({ sealedSecret: text().notNull(), sealedFormerSecret: text(), rotatedAt: moment() });

/** The columns that track the state of one delivery. */
export const delivery = () => ({
  state: text({ enum: ["pending", "delivered", "failed"] })
    .notNull()
    .default("pending"),
  attempts: integer().notNull().default(0),
  /** When the next attempt is due. During an attempt, when that attempt counts as lost. */
  nextAt: createdAt(),
  lastAttemptAt: moment(),
  lastResult: text(),
  createdAt: createdAt(),
});

export const webhooks = pgTable("webhooks", {
  ...receiver("webhooks"),
  ...signed(),
  url: text().notNull(),
  events: textList(),
  /** The webhook receives the events that were recorded after this audit position. */
  afterPosition: bigint({ mode: "number" }).notNull(),
});

export const webhookDeliveries = pgTable(
  "webhook_deliveries",
  {
    id: id(),
    webhookId: text()
      .notNull()
      .references(() => webhooks.id, { onDelete: "cascade" }),
    /** The event's position. The body is rebuilt from the event at each attempt, so that erasure applies to it too. */
    position: bigint({ mode: "number" }).notNull(),
    eventId: text().notNull(),
    action: text().notNull(),
    ...delivery(),
    /** The attempts that were made before the last replay, from which the backoff starts again. */
    replayedAfter: integer().notNull().default(0),
  },
  (t) => [
    uniqueIndex().on(t.webhookId, t.position),
    index().on(t.webhookId, t.nextAt).where(sql`${t.state} = 'pending'`),
  ],
);

export const auditStreams = pgTable("audit_streams", {
  ...receiver("audit_streams"),
  destination: text({ enum: ["datadog", "splunk_hec", "sumo_logic", "s3", "generic_webhook", "stdout"] }).notNull(),
  url: text(),
  region: text(),
  accessKeyId: text(),
  sealedSecret: text(),
  /** The sequence number of the last event that was delivered. */
  cursor: bigint({ mode: "number" }).notNull(),
  /** While a node is sending, it holds a lease on the stream until `nextAt`, under the token in `lease`. */
  nextAt: createdAt(),
  lease: text(),
  failures: integer().notNull().default(0),
  lastError: text(),
  lastSentAt: moment(),
});

export const actions = pgTable("actions", {
  ...receiver("actions"),
  ...signed(),
  trigger: text({ enum: ["pre_token_mint", "dynamic_client"] }).notNull(),
  url: text().notNull(),
  failMode: text({ enum: ["open", "closed"] })
    .notNull()
    .default("closed"),
  timeoutMs: integer().notNull().default(2000),
  /** When the current run of consecutive failures began. */
  failingSince: moment(),
  failures: integer().notNull().default(0),
  trippedAt: moment(),
});

export const actionInvocations = pgTable(
  "action_invocations",
  {
    id: id(),
    actionId: text()
      .notNull()
      .references(() => actions.id, { onDelete: "cascade" }),
    status: text({ enum: ["ok", "denied", "error", "timeout"] }).notNull(),
    /** The reason that the endpoint gave, which may name the user. */
    detail: text(),
    userId: text().references(() => users.id, { onDelete: "cascade" }),
    clientId: text(),
    isTest: boolean().notNull(),
    durationMs: integer().notNull(),
    createdAt: createdAt(),
  },
  (t) => [index().on(t.actionId, t.createdAt), index().on(t.userId)],
);
