import { AppError, fieldError } from "../errors";
import { mediaTypeOf, type PlainRequest } from "./message";

const MAX_PARAMS = 100;

/** A query string or form body, read by the rules of RFC 6749 §3.1. */
export class Params {
  private readonly values = new Map<string, string[]>();

  constructor(readonly encoded: string) {
    let count = 0;
    for (const [name, value] of new URLSearchParams(encoded)) {
      if (++count > MAX_PARAMS) throw new AppError("invalid_input", `Send at most ${MAX_PARAMS} parameters.`);
      // An empty value is an absent one.
      if (value) this.values.set(name, [...(this.values.get(name) ?? []), value]);
    }
  }

  names(): string[] {
    return [...this.values.keys()];
  }

  /** Reads a parameter that must not be repeated. Parameters that are never read are never validated. */
  get(name: string, maxLength?: number): string | undefined {
    const values = this.all(name, maxLength);
    if (values.length > 1) throw fieldError(name, "Must not be repeated.");
    return values[0];
  }

  /** Reads a parameter without throwing, for building an error response. */
  getIfValid(name: string, maxLength?: number): string | undefined {
    try {
      return this.get(name, maxLength);
    } catch {
      return undefined;
    }
  }

  require(name: string, maxLength?: number): string {
    const value = this.get(name, maxLength);
    if (value === undefined) throw fieldError(name, "This is required.");
    return value;
  }

  /** A parameter that a spec lets repeat. */
  all(name: string, maxLength = 2048): string[] {
    const values = this.values.get(name) ?? [];
    for (const value of values) {
      if (value.length > maxLength) throw fieldError(name, `Use at most ${maxLength} characters.`);
      if (value.includes("\0")) throw fieldError(name, "Must not contain a NUL character.");
    }
    return values;
  }

  /** A space-separated list, such as `scope`. */
  words(name: string): string[] {
    return [...new Set(this.get(name)?.split(" ").filter(Boolean))];
  }

  /** Only these parameters, encoded again. */
  pick(names: readonly string[]): string {
    const pairs = names.flatMap((name) => (this.values.get(name) ?? []).map((value) => [name, value]));
    return new URLSearchParams(pairs).toString();
  }
}

/** The maximum length of a JWT or a ticket in a parameter. */
export const MAX_TOKEN_LENGTH = 24_000;

export const isForm = (request: PlainRequest) => mediaTypeOf(request) === "application/x-www-form-urlencoded";

export function formOf(request: PlainRequest): Params {
  if (request.body && !isForm(request)) {
    throw new AppError("invalid_input", "The body must be application/x-www-form-urlencoded.");
  }
  return new Params(request.body);
}

export const queryOrFormOf = (request: PlainRequest) =>
  request.method === "POST" ? formOf(request) : new Params(request.query);
