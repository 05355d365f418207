import { createReadStream, createWriteStream } from "node:fs";
import { mkdtemp, rename, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { pipeline as chain, Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { ReadableStream as WebStream } from "node:stream/web";
import { createGunzip, createGzip } from "node:zlib";
import { Decrypter, Encrypter } from "age-encryption";
import { AppError, isAppError } from "@/lib/platform/errors";
import { randomToken } from "@/lib/platform/keyring";
import { asRecord } from "@/lib/platform/records";

// An archive is lines of text, gzipped, in the age format under a passphrase (https://age-encryption.org/v1).

const MIN_PASSPHRASE_LENGTH = 12;

const toWeb = (stream: Readable) => Readable.toWeb(stream) as ReadableStream<Uint8Array>;
const fromWeb = (stream: ReadableStream<Uint8Array>) => Readable.fromWeb(stream as WebStream<Uint8Array>);

/** The file appears only when it is whole, and only its owner can read it. */
export async function writeArchive(path: string, passphrase: string, lines: AsyncIterable<string>): Promise<void> {
  if (passphrase.length < MIN_PASSPHRASE_LENGTH)
    throw new AppError("invalid_input", `Use a passphrase of at least ${MIN_PASSPHRASE_LENGTH} characters.`);
  const encrypter = new Encrypter();
  encrypter.setPassphrase(passphrase);
  const unfinished = `${path}.${randomToken().slice(0, 8)}.part`;
  try {
    const sealed = await encrypter.encrypt(toWeb(chain(Readable.from(lines), createGzip(), () => {})));
    await pipeline(fromWeb(sealed), createWriteStream(unfinished, { mode: 0o600, flags: "wx", flush: true }));
    await rename(unfinished, path);
  } catch (error) {
    await rm(unfinished, { force: true });
    throw "syscall" in asRecord(error) && "path" in asRecord(error)
      ? new AppError("invalid_input", `${path} cannot be written (${asRecord(error).code}).`)
      : error;
  }
}

export const damaged = (path: string) => new AppError("invalid_input", `${path} is damaged or cut off.`);

/** Gives `use` a file that can be read more than once. Input from a pipe is kept in a temporary file, still encrypted. */
export async function withRereadable<T>(path: string, use: (path: string) => Promise<T>): Promise<T> {
  const stats = await stat(path).catch(() => undefined);
  if (!stats?.isFIFO() && !stats?.isSocket()) return use(path);
  const folder = await mkdtemp(join(tmpdir(), "gjallar-"));
  try {
    await pipeline(createReadStream(path), createWriteStream(join(folder, "archive")));
    return await use(join(folder, "archive"));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Yields an archive's lines. Each chunk is authenticated before it is yielded, and a truncated file ends in an error. */
export async function* readArchive(path: string, passphrase: string): AsyncGenerator<string> {
  const decrypter = new Decrypter();
  decrypter.addPassphrase(passphrase);
  const file = createReadStream(path);
  try {
    const opened = await decrypter.decrypt(toWeb(file)).catch(({ code, message }) => {
      const problem = code
        ? `cannot be read (${code})`
        : /no identity matched/.test(message)
          ? "does not open with this passphrase"
          : "is not an archive of a realm";
      throw new AppError("invalid_input", `${path} ${problem}.`);
    });
    yield* createInterface({ input: chain(fromWeb(opened), createGunzip(), () => {}), crlfDelay: Infinity });
  } catch (error) {
    throw isAppError(error) ? error : damaged(path);
  } finally {
    file.destroy();
  }
}
