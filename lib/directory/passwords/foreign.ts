import { pbkdf2, scrypt, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";
import { hashRaw } from "@node-rs/argon2";
import { verify as verifyBcrypt } from "@node-rs/bcrypt";

interface Salted {
  salt: Buffer;
  key: Buffer;
}

/** A password hash that another product has made. */
export type ForeignHash =
  | ({ kind: "pbkdf2"; digest: string; rounds: number } & Salted)
  | ({ kind: "scrypt"; cost: number; blockSize: number; lanes: number } & Salted)
  | ({ kind: "argon2"; variant: string; version: number; kilobytes: number; passes: number; lanes: number } & Salted)
  | { kind: "bcrypt"; text: string };

const PREFIX = "foreign:";
const DIGEST_BYTES: Record<string, number> = { sha1: 20, sha256: 32, sha512: 64 };
const ARGON2_VARIANTS = ["d", "i", "id"];
const MAX_KILOBYTES = 256 * 1024;

const within = (value: number, max: number, min = 1) => Number.isInteger(value) && value >= min && value <= max;

/** Why a hash is rejected. Anyone can trigger a check by typing a user name, so no hash may cost over about two seconds. */
export function foreignHashProblem(hash: ForeignHash): string | undefined {
  const tooCostly = `Its ${hash.kind} parameters are invalid, or above the cost limit.`;
  if (hash.kind === "bcrypt") {
    const cost = /^\$2[aby]\$(\d\d)\$[./A-Za-z0-9]{53}$/.exec(hash.text)?.[1];
    return !cost ? "It is not a whole bcrypt hash." : within(Number(cost), 15, 4) ? undefined : tooCostly;
  }
  if (!within(hash.key.length, 1024, 16) || !within(hash.salt.length, 1024, hash.kind === "argon2" ? 8 : 1))
    return "Its salt or its value is missing, or too short.";
  if (hash.kind === "pbkdf2")
    return !Object.hasOwn(DIGEST_BYTES, hash.digest)
      ? "PBKDF2 is taken with SHA-1, SHA-256 and SHA-512."
      : within(hash.rounds, 2_000_000)
        ? undefined
        : tooCostly;
  if (hash.kind === "scrypt") {
    const { cost, blockSize, lanes } = hash;
    const exponent = Math.log2(cost);
    const kilobytes = (cost * blockSize) / 8;
    return within(blockSize, 64) &&
      within(exponent, 16 * blockSize - 1) &&
      within(lanes, 16) &&
      kilobytes <= MAX_KILOBYTES &&
      kilobytes * lanes <= 2 * MAX_KILOBYTES
      ? undefined
      : tooCostly;
  }
  const { variant, version, kilobytes, passes, lanes } = hash;
  const isKnown = ARGON2_VARIANTS.includes(variant) && (version === 16 || version === 19);
  return isKnown &&
    within(lanes, 16) &&
    within(kilobytes, MAX_KILOBYTES, 8 * lanes) &&
    within(passes, 1000) &&
    kilobytes * passes <= 8 * MAX_KILOBYTES
    ? undefined
    : tooCostly;
}

export const isForeignHash = (stored: string) => stored.startsWith(PREFIX);

export const storedForm = (hash: ForeignHash) =>
  PREFIX +
  JSON.stringify(
    "salt" in hash ? { ...hash, salt: hash.salt.toString("base64"), key: hash.key.toString("base64") } : hash,
  );

/** The password is not normalised, since the other product did not normalise it. Every algorithm runs on the thread pool. */
export async function verifyForeign(stored: string, password: string): Promise<boolean> {
  const read = JSON.parse(stored.slice(PREFIX.length));
  const hash: ForeignHash = read.salt
    ? { ...read, salt: Buffer.from(read.salt, "base64"), key: Buffer.from(read.key, "base64") }
    : read;
  if (foreignHashProblem(hash)) return false;
  if (hash.kind === "bcrypt") return verifyBcrypt(password, hash.text);
  const derived = await derive(hash, password);
  return timingSafeEqual(derived, hash.key.subarray(0, derived.length));
}

function derive(hash: Exclude<ForeignHash, { kind: "bcrypt" }>, password: string): Promise<Buffer> {
  const { salt, key } = hash;
  // Each further block of PBKDF2 costs all its rounds again, and proves nothing more.
  if (hash.kind === "pbkdf2")
    return promisify(pbkdf2)(
      password,
      salt,
      hash.rounds,
      Math.min(key.length, DIGEST_BYTES[hash.digest] ?? 0),
      hash.digest,
    );
  if (hash.kind === "scrypt") {
    const options = { N: hash.cost, r: hash.blockSize, p: hash.lanes, maxmem: 2 * 1024 * MAX_KILOBYTES };
    return new Promise((resolve, reject) =>
      scrypt(password, salt, key.length, options, (error, derived) => (error ? reject(error) : resolve(derived))),
    );
  }
  const cost = { memoryCost: hash.kilobytes, timeCost: hash.passes, parallelism: hash.lanes };
  return hashRaw(password, {
    ...cost,
    salt,
    outputLen: key.length,
    algorithm: ARGON2_VARIANTS.indexOf(hash.variant),
    version: hash.version === 19 ? 1 : 0,
  });
}

/** Passlib writes a dot for the plus. */
const base64 = (text = "") => Buffer.from(text.replaceAll(".", "+"), "base64");

/** The usual ways to write a hash as text: modular crypt and PHC, and those of Django and Werkzeug. */
export function readForeignHash(text: string): ForeignHash | undefined {
  const plain = text.replace(/^(\{bcrypt\}|bcrypt\$(?=\$)|argon2(?=\$))/, "");
  if (plain.startsWith("$2")) return { kind: "bcrypt", text: plain };
  const parts = plain.split("$");
  const [salt = "", key = ""] = parts.slice(-2);
  const setting = (name: string) => Number(new RegExp(`[$,]${name}=(\\d+)[$,]`).exec(plain)?.[1]);
  const [first = "", second = "", third] = parts;

  if (!first) {
    const salted = { salt: base64(salt), key: base64(key) };
    if (second.startsWith("argon2"))
      return {
        kind: "argon2",
        variant: second.slice(6),
        version: setting("v") || 16,
        kilobytes: setting("m"),
        passes: setting("t"),
        lanes: setting("p"),
        ...salted,
      };
    if (second === "scrypt")
      return { kind: "scrypt", cost: 2 ** setting("ln"), blockSize: setting("r"), lanes: setting("p"), ...salted };
    if (/^pbkdf2(-|$)/.test(second))
      return { kind: "pbkdf2", digest: second.slice(7) || "sha1", rounds: setting("i") || Number(third), ...salted };
    return undefined;
  }
  if (first.startsWith("pbkdf2_"))
    return {
      kind: "pbkdf2",
      digest: first.slice(7),
      rounds: Number(second),
      salt: Buffer.from(salt),
      key: base64(key),
    };
  const [name, a = "", b, c] = first.split(":");
  const salted = { salt: Buffer.from(salt), key: Buffer.from(key, "hex") };
  if (name === "pbkdf2") return { kind: "pbkdf2", digest: a, rounds: Number(b), ...salted };
  return name === "scrypt"
    ? { kind: "scrypt", cost: Number(a), blockSize: Number(b), lanes: Number(c), ...salted }
    : undefined;
}
