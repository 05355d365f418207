import type { IncomingMessage } from "node:http";
import type { Readable } from "node:stream";
import { AppError } from "@/lib/platform/errors";

export const MAX_FORM_BYTES = 64 * 1024;

/** How much more of a refused body is taken and thrown away, and for how long. */
const DISCARD = { bytes: 64 * 1024 * 1024, ms: 10_000 };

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
    stream.on("error", () => reject(cutOff()));
  });
}

const cutOff = () => new AppError("invalid_input", "The body was cut off.");

/** Like `readBody`, but it puts the body back, so that Next can read it once it has been checked. */
export function peekBody(req: IncomingMessage, limit: number): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    function take() {
      size += req.readableLength;
      if (req.readableLength) chunks.push(req.read(req.readableLength));
      if (size <= limit && !req.complete) return;
      req.off("readable", take);
      if (size > limit) return reject(tooLarge(limit));
      const body = Buffer.concat(chunks);
      // In the same turn as the last read, or the stream would end.
      req.unshift(body);
      resolve(body.toString());
    }
    if (req.complete) take();
    else req.on("readable", take).on("error", () => reject(cutOff()));
  });
}

/**
 * Waits for the rest of a refused body. Closing a socket that is still receiving resets it, and the reset can wipe out
 * the refusal before the client has read it (RFC 9112 §9.6).
 */
export function discardBody(stream: Readable): Promise<void> {
  return new Promise((resolve) => {
    if (stream.readableEnded || stream.destroyed) return resolve();
    let size = 0;
    const timer = setTimeout(resolve, DISCARD.ms);
    function stop(): void {
      clearTimeout(timer);
      resolve();
    }
    stream.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > DISCARD.bytes) stop();
    });
    stream.on("end", stop).on("close", stop).resume();
  });
}
