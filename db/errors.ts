type DriverError = Partial<Error> & { code?: string; constraint_name?: string };

/** Unwraps the driver's error. Drizzle wraps it in an error whose message holds the query's parameters. */
export function driverError(error: unknown): DriverError {
  if (!(error instanceof Error)) return {};
  return "params" in error && "query" in error && error.cause instanceof Error ? error.cause : error;
}

/** The input field whose value is already taken, if `error` is a unique violation. See `uniqueOn`. */
export function uniqueViolation(error: unknown): string | undefined {
  const { code, constraint_name } = driverError(error);
  return code === "23505" ? (constraint_name?.split("_unique_")[1] ?? "id") : undefined;
}

/** Whether a concurrent transaction caused the error, by a deadlock or by removing a referenced row. */
export function isCollision(error: unknown): boolean {
  return ["40001", "40P01", "23503"].includes(driverError(error).code ?? "");
}

/** Connection failures, a missing, closed or read-only database, and a server that is out of disk, memory or connections. */
const UNAVAILABLE =
  /^(08...|3D000|53[0-3]00|55000|57P0.|25006|CONNECT(ION)?_\w+|POOL_\w+|E(CONN\w+|PIPE|TIMEDOUT|NOTFOUND|AI_AGAIN|\w+UNREACH))$/;

export function isUnavailable(error: unknown): boolean {
  return UNAVAILABLE.test(driverError(error).code ?? "");
}
