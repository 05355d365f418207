import type { Readable } from "node:stream";
import { MAX_RESPONSE_BYTES } from "@/lib/federation/saml/protocol";
import { AppError } from "@/lib/platform/errors";

const MAX_BODY_BYTES = 1024 * 1024;
const MAX_FORM_BYTES = 64 * 1024;

/** Okta puts a whole group, and 50,000 members take 4 MB. */
const MAX_SCIM_BYTES = 8 * 1024 * 1024;

export function bodyLimitFor(path: string): number {
  if (path.startsWith("/connect/")) return MAX_FORM_BYTES;
  if (/^\/scim\/v2\/Groups/i.test(path)) return MAX_SCIM_BYTES;
  if (path.startsWith("/federation/")) return MAX_RESPONSE_BYTES;
  return /^\/(api\/admin\/|api\/app(\/[^/]+)?$|admin|portal\/)/.test(path) ? MAX_BODY_BYTES : MAX_FORM_BYTES;
}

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
