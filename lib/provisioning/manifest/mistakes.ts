import { attempt } from "@/db/database";
import type { Work } from "@/lib/operations/work";
import { type ErrorCode, type FieldError, fieldErrors, toAppError } from "@/lib/platform/errors";

const MAX_MISTAKES = 200;

/** Collects what is wrong with a manifest, so that one run can name it all. */
export class Mistakes {
  private readonly found: FieldError[] = [];
  private readonly failedKeys: string[] = [];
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
      if (entry.message.startsWith("There is no") && this.failedKeys.some((key) => entry.message.includes(`"${key}"`)))
        continue;
      this.found.push({ field: [path, entry.field].filter(Boolean).join("."), message: entry.message });
      this.code = !this.code || this.code === code ? code : "invalid_input";
    }
    if (this.found.length >= MAX_MISTAKES) this.throwAny();
    return undefined;
  }

  /** For a mistake after which nothing more can be tried. */
  giveUp(error: unknown, path: string): never {
    this.note(error, path);
    throw fieldErrors(this.found, this.code);
  }

  couldNotMake(key: unknown): void {
    this.failedKeys.push(String(key));
  }

  throwAny(): void {
    if (this.found.length) throw fieldErrors(this.found, this.code);
  }

  get isEmpty(): boolean {
    return !this.found.length;
  }
}
