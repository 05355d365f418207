import { attempt } from "@/db/database";
import type { Work } from "@/lib/operations/work";
import { type ErrorCode, type FieldError, fieldErrors, toAppError } from "@/lib/platform/errors";

const MAX_ERRORS = 1000;

/** Collects a manifest's errors, so that one run can report them all. */
export class ManifestErrors {
  private readonly found: FieldError[] = [];
  private readonly consequences = new Set<string>();
  private code: ErrorCode | undefined;

  /** Runs `step` in a savepoint. A failure is recorded under `path`, and leaves the transaction usable. */
  async capture<T>(work: Work, path: string, step: () => Promise<T>): Promise<T | undefined> {
    try {
      return await attempt(work.db, step);
    } catch (error) {
      return this.add(error, path);
    }
  }

  add(error: unknown, path = ""): undefined {
    const { code, status, message, details } = toAppError(error);
    if (status >= 500) throw error;
    for (const entry of details.fields ?? [{ field: "", message }]) {
      // Skip a "not found" error that only follows from an earlier entry's failure.
      if (this.consequences.has(entry.message)) continue;
      this.found.push({ field: [path, entry.field].filter(Boolean).join("."), message: entry.message });
      this.code = !this.code || this.code === code ? code : "invalid_input";
    }
    if (this.found.length >= MAX_ERRORS)
      throw fieldErrors([...this.found, { field: "", message: "There may be more." }]);
    return undefined;
  }

  /** Records an error after which nothing more can be tried, and throws all errors. */
  abort(error: unknown, path: string): never {
    this.add(error, path);
    throw fieldErrors(this.found, this.code);
  }

  markNotCreated(noun: string, key: unknown): void {
    this.consequences.add(`There is no ${noun} "${key}".`);
  }

  throwAny(): void {
    if (this.found.length) throw fieldErrors(this.found, this.code);
  }

  get isEmpty(): boolean {
    return !this.found.length;
  }
}
