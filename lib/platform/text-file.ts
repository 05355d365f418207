import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import { decodeText } from "./decode-text";
import { AppError } from "./errors";

/** The text of a file that a person saved. */
export async function readTextFile(path: string, maxBytes: number): Promise<string> {
  const bytes = await buffer(createReadStream(path, { end: maxBytes })).catch((error: NodeJS.ErrnoException) => {
    throw new AppError("invalid_input", `${path} cannot be read (${error.code}).`);
  });
  if (bytes.length > maxBytes) throw new AppError("too_large", `${path} is larger than ${maxBytes / 2 ** 20} MB.`);
  return decodeText(bytes);
}
