import { createReadStream } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { encodingOf } from "./decode-text";
import type { ErrorDetails } from "./errors";
import { AppError } from "./errors";
import { asRecord } from "./records";

const MAX_BYTES = 4 * 2 ** 30;
const HEAD_BYTES = 4;

/** A file that can be opened repeatedly, since an import reads each file more than once. */
export interface InputFile {
  name: string;
  open(): AsyncIterable<Uint8Array>;
}

export const unreadable = ({ name }: InputFile, problem: string, line?: number, details?: ErrorDetails) =>
  new AppError("invalid_input", `${name}${line ? `, line ${line}` : ""}: ${problem}`, details);

/** A folder stands for the files in it that have one of these endings, gzipped or not. */
export async function filesAt(paths: string[], endings: string[]): Promise<InputFile[]> {
  const files: InputFile[] = [];
  for (const path of paths) {
    const info = await stat(path).catch(({ code }: NodeJS.ErrnoException) => {
      throw new AppError("invalid_input", `${path} cannot be read (${code}).`);
    });
    if (!info.isFile() && !info.isDirectory())
      throw new AppError("invalid_input", `${path} is not a file. An import reads its input twice, so save it first.`);
    const isWanted = (name: string) =>
      !name.startsWith(".") && endings.some((ending) => name.toLowerCase().replace(/\.gz$/, "").endsWith(ending));
    const names = info.isFile()
      ? [path]
      : (await readdir(path))
          .filter(isWanted)
          .sort(new Intl.Collator("en", { numeric: true }).compare)
          .map((name) => join(path, name));
    if (!names.length) throw new AppError("invalid_input", `${path} has no file that ends in ${endings.join(" or ")}.`);
    files.push(...names.map((name) => ({ name, open: () => createReadStream(name) })));
  }
  return files;
}

/** Returns at least the first few bytes of a stream, and the whole stream. */
async function peeked(source: AsyncIterable<Uint8Array>): Promise<[head: Buffer, all: AsyncIterable<Uint8Array>]> {
  const iterator = source[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < HEAD_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* all() {
    try {
      yield head;
      for (let next = await iterator.next(); !next.done; next = await iterator.next()) yield next.value;
    } finally {
      await iterator.return?.();
    }
  }
  return [head, all()];
}

/** A file's bytes, decompressed if it is gzipped. */
async function* bytesOf(file: InputFile): AsyncIterable<Uint8Array> {
  try {
    const [head, packed] = await peeked(file.open());
    const isGzip = head[0] === 0x1f && head[1] === 0x8b;
    const [start, bytes] = await peeked(isGzip ? pipeline(Readable.from(packed), createGunzip(), () => {}) : packed);
    if (/^(504b0304|d0cf11e0)/.test(start.toString("hex", 0, 4)))
      throw unreadable(file, "This is a ZIP archive or a workbook. Unpack it, or save the sheet as CSV.");
    if (/^(fffe0000|0000feff)/.test(start.toString("hex", 0, 4)))
      throw unreadable(file, "This is UTF-32. Save it as UTF-8.");
    let size = 0;
    for await (const chunk of bytes) {
      size += chunk.length;
      if (size > MAX_BYTES) throw unreadable(file, "It is larger than 4 GB. Split it.");
      yield chunk;
    }
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code?.startsWith("Z_")) throw unreadable(file, "The gzip data is damaged or cut off.");
    throw /^E[A-Z]+$/.test(code ?? "") && "path" in asRecord(error)
      ? unreadable(file, `It cannot be read (${code}).`)
      : error;
  }
}

/** A file's text. Unless an encoding is given, it is UTF-8 or UTF-16, with or without a byte-order mark. */
export async function* textOf(file: InputFile, given?: string): AsyncIterable<string> {
  let [strict, lenient]: (TextDecoder | undefined)[] = [];
  let line = 1;
  let isStart = true;
  const refusal = () =>
    unreadable(file, `It is not valid ${strict?.encoding.toUpperCase()}; save the file as UTF-8.`, line, {
      encoding: strict?.encoding,
    });
  for await (const chunk of bytesOf(file)) {
    strict ??= new TextDecoder(given ?? encodingOf(chunk), { fatal: true });
    lenient ??= new TextDecoder(strict.encoding);
    // The lenient decoder only serves to find the line of an invalid byte.
    const seen = lenient.decode(chunk, { stream: true });
    let text: string;
    try {
      text = strict.decode(chunk, { stream: true });
    } catch {
      line += countLines(seen.slice(0, seen.indexOf("\uFFFD")));
      throw refusal();
    }
    line += countLines(text);
    yield isStart ? text.replace(/^\uFEFF+/, "") : text;
    isStart &&= !text;
  }
  if (lenient?.decode()) throw refusal();
}

function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}
