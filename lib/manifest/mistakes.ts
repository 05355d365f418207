import { attempt } from "@/db/database";
import type { Work } from "@/lib/operations/work";
import { type ErrorCode, type FieldError, fieldErrors, toAppError } from "@/lib/platform/errors";

const MAX_MISTAKES = 1000;

/** Collects what is wrong with a manifest, so that one run can name it all. */
export class Mistakes {
  private readonly found: FieldError[] = [];
  private readonly consequences = new Set<string>();
  private code: ErrorCode | undefined;

  /** Runs `step` so that its failure is noted under `path`, and leaves the transaction fit for the next. */
  async during<T>(work: Work, path: string, step: () => Promise<T>): Promise<T | undefined> {
    try {
      return await attempt(work.db, step);
    } catch (error) {
      return this.note(error, path);
    }
  }

  note(error: unknown, path = ""): undefined {
    const { code, status, message, details } = toAppError(error);
    if (status >= 500) throw error;
    for (const entry of details.fields ?? [{ field: "", message }]) {
      // That an entry which failed does not exist is no news.
      if (this.consequences.has(entry.message)) continue;
      this.found.push({ field: [path, entry.field].filter(Boolean).join("."), message: entry.message });
      this.code = !this.code || this.code === code ? code : "invalid_input";
    }
    if (this.found.length >= MAX_MISTAKES)
      throw fieldErrors([...this.found, { field: "", message: "There may be more." }]);
    return undefined;
  }

  /** For a mistake after which nothing more can be tried. */
  giveUp(error: unknown, path: string): never {
    this.note(error, path);
    throw fieldErrors(this.found, this.code);
  }

  couldNotMake(noun: string, key: unknown): void {
    this.consequences.add(`There is no ${noun} "${key}".`);
  }

  throwAny(): void {
    if (this.found.length) throw fieldErrors(this.found, this.code);
  }

  get isEmpty(): boolean {
    return !this.found.length;
  }
}
