import pino, { type DestinationStream, type Logger } from "pino";
import { driverError } from "@/db/errors";
import { type AppError, isAppError, toAppError } from "./errors";
import { processWide } from "./process-wide";

const BATCH_MS = 50;
const MAX_UNREAD_BYTES = 16 * 2 ** 20;

let stamp = { at: 0, text: "" };

const current = processWide("log", () => ({ logger: createLogger("warn", process.stderr) }));

export const log = (): Logger => current.logger;

/**
 * The server logs to stdout; other commands keep that for their result, and only warn, on stderr. Lines go out in
 * batches, and are dropped rather than hoarded when nothing reads them. Returns a function that flushes the last batch.
 */
export function logToStdout(level: string): () => void {
  let lines: string[] = [];
  function flush(): void {
    if (process.stdout.writableLength < MAX_UNREAD_BYTES) process.stdout.write(lines.join(""));
    lines = [];
  }
  current.logger = createLogger(level, {
    write(line) {
      if (lines.push(line) === 1) setTimeout(flush, BATCH_MS);
    },
  });
  return flush;
}

/** Caches the timestamp: formatting is slow, and under load many lines share a millisecond. */
function timestamp(): string {
  const at = Date.now();
  if (at !== stamp.at) stamp = { at, text: `,"time":"${new Date(at).toISOString()}"` };
  return stamp.text;
}

function createLogger(level: string, destination: DestinationStream): Logger {
  return pino(
    {
      level,
      base: { pid: process.pid },
      timestamp,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
    },
    destination,
  );
}

/** Picks the error's fields one by one, since a failed query's other properties hold its parameters. */
export function describeError(error: unknown) {
  const { name, code, message, stack } = driverError((isAppError(error) && error.details.cause) || error);
  return { type: name, code, message, stack };
}

const outage = processWide("outage", () => ({ loggedAt: 0 }));

/** Logs an outage at most once a second, since it fails every request. */
function noteOutage(refusal: AppError, requestId: string | undefined): void {
  if (Date.now() - outage.loggedAt < 1000) return;
  outage.loggedAt = Date.now();
  log().error({ requestId, err: refusal }, refusal.message);
}

/** What to tell the caller about `error`. A fault on our side is logged with its cause. */
export function reportError(error: unknown, requestId?: string): AppError {
  const refusal = toAppError(error);
  if (refusal.code === "unavailable") noteOutage(refusal, requestId);
  else if (refusal.status >= 500) log().error({ requestId, err: refusal }, refusal.message);
  return refusal;
}
