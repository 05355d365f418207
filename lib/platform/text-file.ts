import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import { AppError } from "./errors";

/** The text of a file that a person saved. */
export async function readTextFile(path: string, maxBytes: number): Promise<string> {
  const bytes = await buffer(createReadStream(path, { end: maxBytes })).catch((error: NodeJS.ErrnoException) => {
    throw new AppError("invalid_input", `${path} cannot be read (${error.code}).`);
  });
  if (bytes.length > maxBytes) throw new AppError("too_large", `${path} is larger than ${maxBytes / 2 ** 20} MB.`);
  return decodeText(bytes);
}

/** UTF-8 or UTF-16, with or without a byte-order mark. A legacy code page is refused: guessing would garble names. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/^\uFEFF+/, "");
  } catch {
    const [before = ""] = new TextDecoder(encoding).decode(bytes).split("\uFFFD");
    const line = before.split("\n").length;
    throw new AppError("invalid_input", `Line ${line} is not valid ${encoding.toUpperCase()}; save the file as UTF-8.`);
  }
}

/** Without a mark, UTF-16 shows in the zero byte of a first character that is ASCII. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}
