import { driverError, isCollision, isUnavailable, uniqueViolation } from "@/db/errors";

/** The codes are public: callers of the admin API branch on them. */
const STATUS = {
  invalid_input: 400,
  invalid_link: 400,
  token_unknown: 400,
  token_used: 400,
  token_expired: 400,
  unauthenticated: 401,
  forbidden: 403,
  cross_site_request: 403,
  escalation: 403,
  recent_proof_required: 403,
  blocked_by_risk_policy: 403,
  blocked_by_geo_policy: 403,
  not_found: 404,
  method_not_allowed: 405,
  already_exists: 409,
  in_use: 409,
  plan_outdated: 409,
  last_admin: 409,
  last_owner: 409,
  last_way_in: 409,
  protected: 409,
  concurrent_change: 409,
  edit_conflict: 409,
  already_done: 409,
  precondition_failed: 412,
  too_large: 413,
  unsupported_media_type: 415,
  rate_limited: 429,
  internal: 500,
  misconfigured: 503,
  unavailable: 503,
} as const;

export type ErrorCode = keyof typeof STATUS;

export interface FieldError {
  /** A path into the input, such as `redirectUris[1]`. */
  field: string;
  message: string;
}

export interface ErrorDetails {
  fields?: FieldError[];
  /** What the console says instead of the fields' messages, where no field is there to show them beside. */
  sentence?: string;
  /** The entities that block a deletion. */
  dependents?: string[];
  /** The current version of each field that is in conflict. */
  versions?: Record<string, string>;
  /** The manifest's present plan, in place of an outdated one. */
  plan?: Record<string, unknown>;
  /** The country for which a sign-in was refused. */
  country?: string;
  /** The encoding that a file was read in, and is not valid in. */
  encoding?: string;
  /** Sent with the error, such as `retry-after`. */
  headers?: Record<string, string>;
  /** The underlying error. It is logged, and never shown. */
  cause?: unknown;
}

/** An error whose message is safe to show to the caller. */
export class AppError extends Error {
  override readonly name = "AppError";
  readonly status: number;

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly details: ErrorDetails = {},
  ) {
    super(message);
    this.status = STATUS[code];
  }
}

/** Checks the name, since `instanceof` fails between Next's copy of this module and the HTTP entry's. */
export function isAppError(error: unknown): error is AppError {
  return error instanceof Error && error.name === "AppError";
}

export function fieldErrors(fields: FieldError[], code: ErrorCode = "invalid_input", sentence?: string): AppError {
  const lines = fields.map(({ field, message }) => (field ? `${field}: ${message}` : message));
  return new AppError(code, lines.join("\n"), { fields, sentence });
}

export function fieldError(field: string, message: string, code?: ErrorCode, sentence?: string): AppError {
  return fieldErrors([{ field, message }], code, sentence);
}

/** For a `catch`: throws the error again with its fields renamed, as when an input is part of a larger one. */
export function underField(rename: (field: string) => string): (error: unknown) => never {
  return (error) => {
    const { code, status, message, details } = toAppError(error);
    if (status >= 500) throw error;
    const fields = details.fields ?? [{ field: "", message }];
    throw fieldErrors(
      fields.map((entry) => ({ ...entry, field: rename(entry.field) })),
      code,
      details.sentence,
    );
  };
}

export function orNotFound<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new AppError("not_found", `There is no such ${what}.`);
  return value;
}

export function toAppError(cause: unknown): AppError {
  if (isAppError(cause)) return cause;
  const taken = uniqueViolation(cause);
  if (taken) return fieldError(taken, "This is already taken.", "already_exists");
  if (isCollision(cause))
    return new AppError("concurrent_change", "Something else changed at the same time. Try again.");
  if (isUnavailable(cause)) {
    return new AppError("unavailable", "The database is not available.", { cause, headers: { "retry-after": "5" } });
  }
  if (driverError(cause).code === "SCHEMA_TOO_NEW") {
    return new AppError("misconfigured", "The database was migrated by a newer version of Gjallar; run that one.");
  }
  return new AppError("internal", "Something went wrong on our side.", { cause });
}
