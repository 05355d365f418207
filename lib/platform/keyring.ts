import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  createSecretKey,
  hkdfSync,
  type KeyObject,
  randomBytes,
  timingSafeEqual,
} from "node:crypto";

const IV_BYTES = 12;
const TAG_BYTES = 16;

/**
 * Everything that depends on one secret: the deployment's, or a realm's. Each call names a purpose, and what was made for one purpose is
 * worthless for another.
 */
export class Keyring {
  /** Identifies the secret without revealing it. Sealed values start with it. */
  readonly id: string;
  private readonly digestKey: KeyObject;
  private readonly sealKey: KeyObject;

  constructor(secret: string) {
    const derive = (use: string, bytes: number) => Buffer.from(hkdfSync("sha256", secret, "gjallar", use, bytes));
    this.id = derive("key id", 6).toString("base64url");
    this.digestKey = createSecretKey(derive("digest", 32));
    this.sealKey = createSecretKey(derive("seal", 32));
  }

  /** A keyed digest, for secrets that are only ever compared: tokens, codes, session ids, client secrets. */
  digest(purpose: string, value: string): string {
    return createHmac("sha256", this.digestKey).update(`${purpose}\0${value}`).digest("base64url");
  }

  matches(purpose: string, value: string, digest: string): boolean {
    const [actual, expected] = [Buffer.from(this.digest(purpose, value)), Buffer.from(digest)];
    return actual.length === expected.length && timingSafeEqual(actual, expected);
  }

  /** Encrypts a value that must be read again. AES-256-GCM, written as `<key id>.<iv, ciphertext and tag>`. */
  seal(purpose: string, plaintext: string): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv("aes-256-gcm", this.sealKey, iv).setAAD(Buffer.from(purpose));
    const box = Buffer.concat([iv, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
    return `${this.id}.${box.toString("base64url")}`;
  }

  /** Decrypts a value. Undefined unless `sealed` is intact, and was made with this keyring for this purpose. */
  open(purpose: string, sealed: string): string | undefined {
    const [id, payload = ""] = sealed.split(".");
    const box = Buffer.from(payload, "base64url");
    if (id !== this.id || box.length < IV_BYTES + TAG_BYTES) return undefined;
    const decipher = createDecipheriv("aes-256-gcm", this.sealKey, box.subarray(0, IV_BYTES));
    decipher.setAAD(Buffer.from(purpose)).setAuthTag(box.subarray(-TAG_BYTES));
    try {
      return Buffer.concat([decipher.update(box.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]).toString();
    } catch {
      return undefined;
    }
  }
}

/** 256 random bits, safe in URLs, headers and cookies. */
export const randomToken = () => randomBytes(32).toString("base64url");
