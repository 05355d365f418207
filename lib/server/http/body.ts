import type { Readable } from "node:stream";
import { AppError } from "@/lib/platform/errors";

export const MAX_BODY_BYTES = 1024 * 1024;
const MAX_FORM_BYTES = 64 * 1024;

export const bodyLimitFor = (path: string) =>
  path.startsWith("/api/admin/") || path.startsWith("/admin") ? MAX_BODY_BYTES : MAX_FORM_BYTES;

export const tooLarge = (limit: number) =>
  new AppError("too_large", `The body must not exceed ${limit / 1024} KB.`, { headers: { connection: "close" } });

/** Counts as it reads, since a chunked body declares no length. */
export function readBody(stream: Readable, limit: number): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    stream.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= limit) chunks.push(chunk);
      else reject(tooLarge(limit));
    });
    stream.on("end", () => resolve(Buffer.concat(chunks).toString()));
    stream.on("error", () => reject(new AppError("invalid_input", "The body was cut off.")));
  });
}
