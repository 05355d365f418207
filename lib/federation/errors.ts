import { isAppError } from "@/lib/platform/errors";
import { asRecord } from "@/lib/platform/records";

/** What the user is told. Each is a key of `formErrors`. */
export type UpstreamRefusal = `upstream_${"failed" | "denied" | "no_account" | "exists" | "outside" | "taken"}`;

/** The message is for the provider's admin, and names no user. It may quote the upstream, so it is truncated and sanitized. */
export class UpstreamError extends Error {
  override readonly name = "UpstreamError";

  constructor(
    message: string,
    readonly refusal: UpstreamRefusal = "upstream_failed",
  ) {
    super(message.slice(0, 500).replace(/[\p{Cc}\p{Cs}]/gu, " "));
  }
}

export const isUpstreamError = (error: unknown): error is UpstreamError =>
  error instanceof Error && error.name === "UpstreamError";

/** Runs a step of a protocol library. An error from the library becomes an `UpstreamError` that names the step. */
export async function during<T>(step: string, run: () => Promise<T>): Promise<T> {
  try {
    return await run();
  } catch (error) {
    if (isUpstreamError(error) || isAppError(error)) throw error;
    const { error: code, error_description: description, message, cause } = asRecord(error);
    const [challenge] = Array.isArray(cause) ? cause : [];
    const said = code
      ? [code, description].filter(Boolean).join(": ")
      : (asRecord(asRecord(challenge).parameters).error ?? message);
    throw new UpstreamError(`${step}: ${said}`, code === "access_denied" ? "upstream_denied" : "upstream_failed");
  }
}
