import pino, { type Logger } from "pino";
import { driverError } from "@/db/errors";
import { type AppError, toAppError } from "./errors";
import { processWide } from "./process-wide";

const current = processWide<{ logger: Logger }>("log", () => ({ logger: createLogger("warn", 2) }));

export const log = (): Logger => current.logger;

/** The server logs to stdout. Other commands keep it for their result, and only warn, on stderr. */
export function logToStdout(level: string): void {
  current.logger = createLogger(level, 1);
}

function createLogger(level: string, fd: 1 | 2): Logger {
  return pino(
    {
      level,
      base: { pid: process.pid },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
    },
    // Lines are written in batches, and dropped rather than hoarded when nothing reads them.
    pino.destination({ fd, sync: fd === 2, minLength: fd === 2 ? 0 : 8192, periodicFlush: 100, maxLength: 2 ** 24 }),
  );
}

/** Names its fields one by one: a failed query's other properties hold its parameters. */
export function describeError(error: unknown) {
  const { name, code, message, stack } = driverError(error);
  return { type: name, code, message, stack };
}

/** What to tell the caller about `error`. A fault on our side is logged with its cause. */
export function reportError(error: unknown, requestId?: string): AppError {
  const refusal = toAppError(error);
  if (refusal.status >= 500) log().error({ requestId, err: refusal.details.cause ?? refusal }, refusal.message);
  return refusal;
}
