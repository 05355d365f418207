import { sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { type Database, lockUntilCommit } from "@/db/database";
import { defineListing } from "@/lib/operations/listing";
import { AppError } from "@/lib/platform/errors";
import { log } from "@/lib/platform/log";
import { fetchOutbound, isOutboundError, type OutboundRequest } from "@/lib/platform/outbound/fetch";

const MAX_OF_A_KIND = 20;
/** The request timeout, which must be shorter than a lease. */
const TIMEOUT_MS = 10_000;

/** Webhooks, streams and actions are listed alike. */
export const listingByName = <Table extends PgTable & Record<"id" | "name" | "createdAt", PgColumn>>(table: Table) =>
  defineListing({
    table,
    sorts: { name: sql`lower(${table.name})`, createdAt: table.createdAt },
    defaultSort: "name",
    search: [table.name],
  });

export async function assertBelowLimit(tx: Database, table: PgTable, plural: string): Promise<void> {
  await lockUntilCommit(tx, `count ${plural}`);
  if ((await tx.$count(table)) >= MAX_OF_A_KIND)
    throw new AppError("invalid_input", `A realm has at most ${MAX_OF_A_KIND} ${plural}.`);
}

/** A URL's path or query is often its credential, so events hold only its origin. */
export const originOf = (url: string) => new URL(url).origin;

export const answered = (status: number) => `It answered ${status}.`;

export interface Outcome {
  isAccepted: boolean;
  /** Absent if there was no answer. */
  status?: number;
  result: string;
  retryAfterSeconds: number;
}

/** The outcome when we fail to build a request. It counts as a failed attempt, so that it is visible and retried with backoff. */
export function unsent(err: unknown): Outcome {
  log().warn({ err }, "A request to a receiver could not be made");
  return {
    isAccepted: false,
    result: "The request could not be made. Check the URL and the secret.",
    retryAfterSeconds: 0,
  };
}

export async function send(url: string, request: OutboundRequest): Promise<Outcome> {
  try {
    const { status, headers } = await fetchOutbound(url, { timeoutMs: TIMEOUT_MS, ...request });
    const asked = headers["retry-after"] ?? "";
    const seconds = /^\d+$/.test(asked) ? Number(asked) : (Date.parse(asked) - Date.now()) / 1000 || 0;
    return {
      isAccepted: status >= 200 && status < 300,
      status,
      result: answered(status),
      retryAfterSeconds: Math.min(seconds, 3600),
    };
  } catch (error) {
    if (!isOutboundError(error)) throw error;
    return { isAccepted: false, result: error.message, retryAfterSeconds: 0 };
  }
}

/** Writing a webhook or a stream also needs `auth-log:read`, since it sends the audit log to its receiver. */
export const EXPORTS_AUDIT_LOG = { permission: "webhook:write" as const, alsoNeeds: ["auth-log:read" as const] };
